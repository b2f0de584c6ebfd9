//! Fetches corpus files from the repositories that they come from.

use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::manifest::Entry;

/// Puts `entry` below `files`, unless it is there already. A file appears only once its hash is
/// known to be right.
pub(crate) fn fetch(entry: &Entry, base_url: &str, files: &Path) -> Result<()> {
    let file = files.join(&entry.path);
    if entry.matches(&file) {
        return Ok(());
    }
    let Entry { repo, commit, repo_path, .. } = entry;
    let url = format!("{}/{repo}/{commit}/{repo_path}", base_url.trim_end_matches('/'));
    let folder = file.parent().unwrap_or(files);
    let partial = fs::create_dir_all(folder).and_then(|()| tempfile::tempdir_in(folder));
    let partial = partial.with_context(|| format!("cannot write in {}", folder.display()))?;
    let fetched = partial.path().join("download");

    // curl knows the user's proxies and certificates, and spares every build a TLS library.
    let curl = Command::new("curl")
        .args(["--fail", "--silent", "--show-error", "--location", "--retry", "2"])
        .args(["--max-time", "300", "--url", &url, "--output"])
        .arg(&fetched)
        .output()
        .context("cannot run curl")?;
    ensure!(curl.status.success(), "{url}: {}", String::from_utf8_lossy(&curl.stderr).trim());
    ensure!(entry.matches(&fetched), "{url} does not have the SHA-256 that the manifest gives");
    Ok(fs::rename(fetched, file)?)
}

#[cfg(test)]
mod tests {
    use std::io::{BufRead, BufReader, Write};
    use std::net::TcpListener;
    use std::thread::{self, JoinHandle};

    use super::*;

    /// Answers one request on loopback. Returns its address, and in the end the request line.
    fn serve(status: &'static str, body: &'static str) -> (String, JoinHandle<String>) {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let url = format!("http://{}/", listener.local_addr().unwrap());
        let server = thread::spawn(move || {
            let (mut stream, _) = listener.accept().unwrap();
            let lines = BufReader::new(&stream).lines().map(Result::unwrap);
            let mut head: Vec<_> = lines.take_while(|line| !line.is_empty()).collect();
            write!(stream, "HTTP/1.1 {status}\r\nContent-Length: {}\r\n\r\n{body}", body.len())
                .unwrap();
            head.remove(0)
        });
        (url, server)
    }

    /// The file `abc`, with its hash from FIPS 180-2.
    fn entry() -> Entry {
        Entry {
            path: "set/a.avif".into(),
            repo: "owner/name".into(),
            commit: "c0ffee".into(),
            repo_path: "data/b.avif".into(),
            sha256: "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad".into(),
            ..Entry::default()
        }
    }

    #[test]
    fn replaces_a_damaged_file_and_keeps_a_good_one() {
        let files = tempfile::tempdir().unwrap();
        let file = files.path().join("set/a.avif");
        fs::create_dir(files.path().join("set")).unwrap();
        fs::write(&file, "ab").unwrap();
        let (url, server) = serve("200 OK", "abc");
        fetch(&entry(), &url, files.path()).unwrap();
        assert_eq!(server.join().unwrap(), "GET /owner/name/c0ffee/data/b.avif HTTP/1.1");
        assert_eq!(fs::read(file).unwrap(), b"abc");

        let (url, _unasked) = serve("404 Not Found", "");
        fetch(&entry(), &url, files.path()).unwrap();
    }

    #[test]
    fn a_wrong_or_missing_file_is_an_error_and_leaves_nothing() {
        for (status, body, cause) in [("200 OK", "abd", "SHA-256"), ("404 Not Found", "abc", "404")]
        {
            let files = tempfile::tempdir().unwrap();
            let (url, _server) = serve(status, body);
            let error = fetch(&entry(), &url, files.path()).unwrap_err().to_string();
            let (_, message) = error.split_once("data/b.avif").expect("the error has the URL");
            assert!(message.contains(cause), "{error}");
            assert_eq!(files.path().join("set").read_dir().unwrap().count(), 0);
        }
    }
}
