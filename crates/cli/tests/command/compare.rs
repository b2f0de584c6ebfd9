//! `compare`.

use serde_json::Value;

use crate::support::Folder;

/// `photo.ppm` has detail, and `brighter.ppm` is 5 levels above it everywhere.
fn folder() -> Folder {
    let folder = Folder::new();
    for (name, offset) in [("photo.ppm", 0), ("brighter.ppm", 5)] {
        let samples = (0..96 * 64 * 3u32).map(|at| (at * at / 4099 % 200 + offset) as u8);
        folder.write(name, &b"P6 96 64 255\n".iter().copied().chain(samples).collect::<Vec<_>>());
    }
    folder
}

fn lines(out: &[u8]) -> Vec<Value> {
    serde_json::Deserializer::from_slice(out).into_iter().map(Result::unwrap).collect()
}

#[test]
fn two_pictures_get_three_scores_and_a_heat_map() {
    let folder = folder();
    let same = &lines(&folder.succeed("compare photo.ppm photo.ppm --json"))[0];
    assert!(same["ssimulacra2"] == 100.0 && same["butteraugli"] == 0.0 && same["psnr"].is_null());
    let off = &lines(&folder.succeed("compare photo.ppm brighter.ppm --json --heatmap map.png"))[0];
    assert!((off["psnr"].as_f64().unwrap() - 20.0 * 51f64.log10()).abs() < 0.01, "{off}");
    assert_eq!(folder.info("map.png")["width"], 96);
}

#[test]
fn what_cannot_be_compared_is_named_and_no_input_is_written_over() {
    let folder = folder();
    let ran = folder.run("compare photo.ppm a.ppm");
    assert!(ran.code == 1 && ran.err.contains("a.ppm") && ran.err.contains("3x2"), "{}", ran.err);
    assert_eq!(
        folder.run("compare photo.ppm brighter.ppm --heatmap photo.ppm --overwrite").code,
        2
    );
    let ran = folder.run("compare photo.ppm --size 20 --html a.html");
    assert!(ran.code == 1 && !folder.names(".").contains(&"a.html".into()), "{}", ran.err);
}

#[test]
fn each_format_gets_the_same_size_on_a_page_that_stands_alone() {
    let folder = folder();
    let name = if cfg!(windows) { "a&b.ppm" } else { "<i>&'.ppm" };
    folder.write(name, &folder.read("photo.ppm"));
    let entries =
        lines(&folder.succeed(&format!("compare {name} --size 3000 --html a.html --json")));
    assert!(entries.iter().map(|entry| &entry["format"]).eq(["avif", "jpeg", "webp"]));
    assert!(entries.iter().all(|entry| (2850..=3000).contains(&entry["bytes"].as_u64().unwrap())));
    let page = String::from_utf8(folder.read("a.html")).unwrap();
    assert_eq!((page.matches("src=").count(), page.matches("src=\"data:").count()), (4, 4));
    assert!(!page.contains(name));
}
