//! What each option does. The expected values are from Cloudflare's documentation.

use stillbox_serve::Options;

use crate::support::*;

#[test]
fn fits_give_their_sizes() {
    let site = Site::new();
    let server = site.serve();
    for (options, size) in [
        ("quality=50", (120, 80)),
        ("width=60", (60, 40)),
        ("h=20", (30, 20)),
        ("w=30,dpr=1.5", (45, 30)),
        ("width=auto", (120, 80)),
        ("width=(mode=auto,desktop=90,breakpoints=(40,80))", (90, 60)),
        ("w=60%2Ch=20", (30, 20)),
        ("w=240", (120, 80)),
        ("w=60,h=60,fit=scale-down", (60, 40)),
        ("w=240,h=240,fit=contain", (240, 160)),
        ("w=240,fit=(mode=contain,upscale=generate)", (240, 160)),
        ("w=240,h=240,fit=scale-up", (240, 160)),
        ("w=60,h=240,fit=scale-up", (120, 80)),
        ("w=100,h=100,fit=cover", (100, 100)),
        ("w=60,fit=cover", (60, 40)),
        ("w=60,h=60,fit=crop", (60, 60)),
        ("w=200,h=200,fit=crop", (120, 80)),
        ("w=200,h=200,fit=aspect-crop", (80, 80)),
        ("w=40,h=20,fit=aspect-crop", (40, 20)),
        ("w=60,h=60,fit=pad", (60, 60)),
        ("w=50,h=90,fit=squeeze", (50, 90)),
        ("rotate=90,w=40", (40, 60)),
        ("trim=1;2;3;4", (114, 76)),
        ("trim=1;2;3;4,dpr=2", (108, 72)),
        ("trim.left=10,trim.width=30,trim.height=999", (30, 80)),
        ("w=60,g=auto,compression=fast,scq=30,zoom=0.5,trim=border", (60, 40)),
    ] {
        assert_eq!(server.get(&format!("{options}/a.png")).info().size, size, "{options}");
        let json = server.get(&format!("{options},f=json/a.png"));
        let json: serde_json::Value = serde_json::from_slice(&json.body).unwrap();
        assert_eq!(
            (&json["width"], &json["height"]),
            (&size.0.into(), &size.1.into()),
            "{options}"
        );
    }
}

#[test]
fn the_right_part_lands_in_each_corner() {
    let site = Site::new();
    let server = site.serve();
    let halved = |[r, g, b, a]: Rgba| [r / 2, g / 2, b / 2, a];
    let teal = [0, 128, 128, 255];
    for (options, corners) in [
        ("w=30", [RED, GREEN, BLUE, GREY]),
        ("rotate=90", [BLUE, RED, GREY, GREEN]),
        ("rotate=180", [GREY, BLUE, GREEN, RED]),
        ("flip=h", [GREEN, RED, GREY, BLUE]),
        ("flip=v", [BLUE, GREY, RED, GREEN]),
        ("flip=hv", [GREY, BLUE, GREEN, RED]),
        // Whatever the order in the URL, trimming comes first, then flipping, then rotating.
        ("rotate=90,flip=h", [GREY, GREEN, BLUE, RED]),
        ("rotate=90,trim=0;60;0;0", [BLUE, RED, BLUE, RED]),
        ("w=20,h=40,fit=cover,gravity=left", [RED, RED, BLUE, BLUE]),
        ("w=20,h=40,fit=crop,g=right", [GREEN, GREEN, GREY, GREY]),
        ("w=60,h=10,fit=cover,g=0.5x0.8", [BLUE, GREY, BLUE, GREY]),
        ("w=60,h=60,fit=pad", [WHITE; 4]),
        ("w=60,h=60,fit=pad,background=teal", [teal; 4]),
        ("w=60,h=60,fit=pad,background=%23008080", [teal; 4]),
        ("background=rgb(0,128,128),w=60,h=60,fit=pad", [teal; 4]),
        ("w=60,h=60,fit=pad,background=rgba(0,128,128,0.2)", [[0, 128, 128, 51]; 4]),
        ("brightness=0.5", [RED, GREEN, BLUE, GREY].map(halved)),
        ("brightness=0,contrast=0", [RED, GREEN, BLUE, GREY]),
    ] {
        let picture = server.get(&format!("{options},f=png/a.png")).picture();
        assert_eq!(picture.corners(), corners, "{options}");
    }
}

#[test]
fn filters_move_an_edge_the_right_way() {
    let site = Site::new();
    let server = site.serve();
    // The last red pixel before the green ones.
    let edge = |options: &str| server.get(&format!("{options},f=png/a.png")).picture().at(59, 0);
    assert!((121..170).contains(&edge("blur=4")[0]));
    assert!(edge("sharpen=2")[0] > RED[0] && edge("sharpen=2")[1] < RED[1]);
    assert!(edge("contrast=0.5")[0].abs_diff(164) <= 1);
    assert!(edge("gamma=2")[1] > RED[1] && edge("gamma=0.5")[1] < RED[1]);
    let [red, green, blue, _] = edge("saturation=0");
    assert!(red == green && green == blue);
}

#[test]
fn a_bad_option_is_named() {
    let site = Site::new();
    let server = site.serve();
    for option in [
        "widht=100",
        "width",
        "width=0",
        "w=-1",
        "w=1.5",
        "h=99999999999",
        "dpr=0",
        "dpr=NaN",
        "dpr=2,w=60000",
        "fit=fill",
        "g=2x0",
        "quality=101",
        "format=bmp",
        "sharpen=11",
        "blur=251",
        "rotate=45",
        "flip=x",
        "trim=1;2;3",
        "background=plaid",
        "brightness=-1",
        "contrast=inf",
        "anim=maybe",
        "metadata=all",
        "onerror=//example.com",
        "segment=foreground",
    ] {
        let name = option.split('=').next().unwrap();
        let url = format!("{}/a.png", option.replace('/', "%2F"));
        server.get(&url).assert_fault(400, &format!("option \"{name}\""));
    }
    server.get("trim=80;0;0;0/a.png").assert_fault(422, "option \"trim\"");
    server.get("a.png").assert_fault(400, "OPTIONS/PATH");
    server.get("w=1%ff/a.png").assert_fault(400, "UTF-8");
}

#[test]
fn the_normal_form_is_one_for_all_spellings_and_parses_back() {
    for (text, normal) in [
        ("", "quality=85"),
        ("q=85,anim=true,metadata=copyright,fit=cover,dpr=2,blur=-0,rotate=0", "quality=85"),
        ("h=10, w=1,w=5,dpr=2,g=left", "width=10,height=20"),
        ("w=5,h=5,fit=cover,g=0x0.5", "width=5,height=5,fit=cover,gravity=left"),
        ("w=5,h=5,fit=crop,g=0.33333x-0", "width=5,height=5,fit=crop,gravity=0.333x0"),
        ("f=jpg,q=low,background=RED", "background=#ff0000,quality=50,format=jpeg"),
        ("f=png,q=10,trim.top=3,trim.width=9", "trim=3;0;0;0,trim.width=9,format=png"),
        (
            "onerror=redirect,metadata=none,anim=false,gamma=2,saturation=0,contrast=1.50,\
             brightness=.5,sharpen=1,blur=2,rotate=270,flip=h,trim.height=4",
            "trim.height=4,flip=horizontal,rotate=270,blur=2,sharpen=1,brightness=0.5,contrast=1.5,\
             saturation=0,gamma=2,anim=false,metadata=none,onerror=redirect",
        ),
    ] {
        let options: Options = text.parse().unwrap();
        assert_eq!(options.to_string(), normal);
        assert_eq!(normal.parse(), Ok(options));
    }
}
