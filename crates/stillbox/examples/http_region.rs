//! Cuts a region out of a photo on a web server, and fetches only the tiles under it.
//!
//! `cargo run --release --example http_region -- http://HOST/photo.heic X Y WIDTH HEIGHT out.png`

use std::borrow::Cow;
use std::error::Error;
use std::io::{self, Read};
use std::ops::Range;

use stillbox::container::CachedSource;
use stillbox::{Format, Reader, Rect, Source, Writer};

/// A file behind a server that honours `Range`.
struct Remote {
    agent: ureq::Agent,
    url: String,
    size: u64,
}

impl Remote {
    fn new(agent: ureq::Agent, url: &str) -> io::Result<Self> {
        let response = agent.head(url).call().map_err(ureq::Error::into_io)?;
        let length = response.headers().get("content-length");
        let size = length.and_then(|length| length.to_str().ok()?.parse().ok());
        let size =
            size.ok_or_else(|| io::Error::other("the server does not say how long the file is"))?;
        Ok(Self { agent, url: url.into(), size })
    }
}

impl Source for Remote {
    fn size(&self) -> u64 {
        self.size
    }

    fn read(&self, range: Range<u64>) -> io::Result<Cow<'_, [u8]>> {
        if range.is_empty() {
            return Ok(Cow::Borrowed(&[]));
        }
        let request = self
            .agent
            .get(&self.url)
            .header("Range", format!("bytes={}-{}", range.start, range.end - 1));
        let response = request.call().map_err(ureq::Error::into_io)?;
        if response.status() != 206 {
            return Err(io::Error::other("the server does not serve ranges"));
        }
        let mut bytes = vec![0; (range.end - range.start) as usize];
        response.into_body().into_reader().read_exact(&mut bytes)?;
        Ok(bytes.into())
    }
}

fn region_as_png(agent: ureq::Agent, url: &str, region: Rect) -> stillbox::Result<Vec<u8>> {
    // The cache merges the parser's small reads, and the tiles of one row, into few requests.
    let reader = Reader::parse(CachedSource::new(Remote::new(agent, url)?))?;
    let image = reader.primary()?.request().region(region).decode()?;
    Writer::builder().format(Format::PNG).build()?.encode(&image)
}

fn main() -> Result<(), Box<dyn Error>> {
    let args: Vec<_> = std::env::args().skip(1).collect();
    let [url, x, y, width, height, out] = &args[..] else {
        return Err("the arguments are URL X Y WIDTH HEIGHT OUT.png".into());
    };
    let region =
        Rect { x: x.parse()?, y: y.parse()?, width: width.parse()?, height: height.parse()? };
    Ok(std::fs::write(out, region_as_png(ureq::agent(), url, region)?)?)
}

#[cfg(test)]
mod tests {
    use std::io::{BufRead, BufReader, Write};
    use std::net::{TcpListener, TcpStream};

    use stillbox::{Alpha, Image, Model, PixelFormat};

    use super::*;

    fn answer(mut stream: &TcpStream, file: &[u8]) -> io::Result<()> {
        let lines = BufReader::new(stream).lines().map_while(Result::ok);
        let head: Vec<_> =
            lines.take_while(|line| !line.is_empty()).map(|line| line.to_lowercase()).collect();
        let range =
            head.iter().find_map(|line| line.strip_prefix("range: bytes=")?.split_once('-'));
        let (status, length, body) = match range {
            Some((first, last)) => {
                let body = &file[first.parse().unwrap()..=last.parse().unwrap()];
                (206, body.len(), body)
            }
            None => (200, file.len(), &[][..]),
        };
        write!(
            stream,
            "HTTP/1.1 {status} OK\r\nContent-Length: {length}\r\nConnection: close\r\n\r\n"
        )?;
        stream.write_all(body)
    }

    #[test]
    fn reads_a_region_from_a_server_on_loopback() {
        let gray = PixelFormat::new(Model::Gray, Alpha::None, 8);
        let image = Image::from_samples(16, 16, gray, (0..=255u8).collect()).unwrap();
        let file = Writer::builder().lossless(true).build().unwrap().encode(&image).unwrap();
        let server = TcpListener::bind("127.0.0.1:0").unwrap();
        let url = format!("http://{}/photo.avif", server.local_addr().unwrap());
        std::thread::spawn(move || {
            server.incoming().try_for_each(|stream| answer(&stream?, &file))
        });

        let direct = ureq::Agent::config_builder().proxy(None).build().into();
        let png = region_as_png(direct, &url, Rect { x: 2, y: 1, width: 2, height: 2 }).unwrap();
        let region = Reader::parse(png).unwrap().decode().unwrap();
        assert_eq!(region.planes::<u8>().unwrap()[0].samples(), [18, 19, 34, 35]);
    }
}
