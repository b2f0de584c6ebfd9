//! Parsing and printing.

use std::fmt::{Debug, Display};
use std::str::FromStr;

use stillbox_raster::ops::{Background, Filter, Fit, Flip, Gravity, Margins, Rotation};

fn round_trips<T: FromStr<Err: Debug> + Display + PartialEq + Debug>(values: &[T]) {
    for value in values {
        assert_eq!(
            &value.to_string().to_uppercase().replace('X', "x").parse::<T>().unwrap(),
            value
        );
    }
    assert!("sideways".parse::<T>().is_err() && "".parse::<T>().is_err());
}

#[test]
fn values_parse_from_what_they_print() {
    round_trips(Fit::ALL);
    round_trips(Filter::ALL);
    round_trips(Rotation::ALL);
    round_trips(Flip::ALL);
    round_trips(&[Gravity::CENTER, Gravity::TOP_RIGHT, Gravity::point(0.25, 0.33).unwrap()]);
    round_trips(&[Margins { top: 1, right: 2, bottom: 3, left: 4 }]);
    round_trips(&[Background::WHITE, Background::TRANSPARENT]);
    assert_eq!(
        "fill".parse::<Fit>().unwrap_err().to_string(),
        "\"fill\" is not a fit: use one of scale-down, contain, cover, crop, pad, exact"
    );
    assert!("1.5x0".parse::<Gravity>().is_err() && "NaNx0".parse::<Gravity>().is_err());
}

#[test]
fn colours_parse_as_in_css() {
    let cases = [
        ("RebeccaPurple", "#663399"),
        ("transparent", "#00000000"),
        ("#f80", "#ff8800"),
        ("ff880040", "#ff880040"),
        ("rgb(240, 40, 145)", "#f02891"),
        ("rgba(100% 0 300 / 0.5)", "#ff00ff80"),
        ("hsl(210deg 50% 40%)", "#336699"),
        ("hsla(-120, 100%, 50%, 20%)", "#0000ff33"),
    ];
    for (text, want) in cases {
        assert_eq!(text.parse::<Background>().unwrap().to_string(), want, "{text}");
    }
    for text in ["#12345", "#ééé", "rgb(1,2)", "rgb(nan,0,0)", "lab(1 2 3)"] {
        assert!(text.parse::<Background>().is_err(), "{text}");
    }
}
