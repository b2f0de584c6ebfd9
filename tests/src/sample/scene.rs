//! A mountain lake at sunset. Both coordinates run from 0 to 1, and `y` points down.

use super::noise::{ramp, rough, smooth, white};

/// sRGB code values, from 0 to 1.
pub(super) type Rgb = [f32; 3];

/// The width over the height, at which the sun is round.
const ASPECT: f32 = 1.5;
const SHORE: f32 = 0.62;
const SUN: (f32, f32) = (0.66, 0.35);
const HAZE: Rgb = [0.93, 0.62, 0.52];

/// The colour at a point. `blur` is the size of a pixel, over which edges are smoothed.
pub(super) fn color(x: f32, y: f32, blur: f32) -> Rgb {
    let behind = if y < SHORE { above_water(x, y, blur) } else { lake(x, y, blur) };
    bank(behind, x, y, blur)
}

fn mix(a: Rgb, b: Rgb, t: f32) -> Rgb {
    [0, 1, 2].map(|i| a[i] + (b[i] - a[i]) * t)
}

fn sun_distance(x: f32, y: f32) -> f32 {
    ((x - SUN.0) * ASPECT).hypot(y - SUN.1)
}

fn sky(x: f32, y: f32) -> Rgb {
    let mut color = mix([0.13, 0.27, 0.53], [0.58, 0.53, 0.68], ramp(-0.08, 0.26, y));
    color = mix(color, [1.0, 0.68, 0.42], ramp(0.14, 0.44, y));
    let sun = sun_distance(x, y);
    color = mix(color, [1.0, 0.88, 0.6], (-sun * 5.5).exp());

    // Clouds lie on a plane overhead, so they shrink towards the horizon.
    let distance = 1.0 / (SHORE + 0.05 - y);
    let cloud = |lift: f32| rough((x - 0.5) * distance * 2.2 + 9.0, (distance + lift) * 4.5, 7);
    let density = cloud(0.0);
    let lit = ramp(-0.09, 0.09, density - cloud(0.04));
    let tint = mix([0.44, 0.36, 0.52], [1.0, 0.72, 0.58], lit);
    let tint = mix(tint, [1.0, 0.9, 0.68], (-sun * 4.0).exp());
    color = mix(color, tint, 0.85 * ramp(0.49, 0.7, density));
    mix(color, [1.0, 0.99, 0.92], ramp(0.032, 0.02, sun))
}

fn above_water(x: f32, y: f32, blur: f32) -> Rgb {
    let mut color = sky(x, y);
    for range in 0..4 {
        let near = range as f32 / 3.0;
        let valley = 0.35 + 1.6 * (x - SUN.0).abs();
        let peaks = rough(x * (5.0 + 2.0 * near), 11.3 * near + 2.0, 8);
        let top = 0.45 + 0.165 * near - (0.26 - 0.14 * near) * peaks * valley;
        if y > top - blur {
            let rock = rough(x * 34.0 + y * 22.0, y * 30.0 + 9.0 * near, 6) - 0.5;
            let own = mix([0.5, 0.42, 0.58], [0.08, 0.15, 0.2], near);
            let own = own.map(|value| value + rock * (0.12 + 0.1 * near));
            let mist = 0.45 * ramp(0.0, 0.2, y - top) + 0.7 * (-sun_distance(x, y) * 7.0).exp();
            color = mix(color, mix(own, HAZE, mist.min(1.0)), ramp(-blur, blur, y - top));
        }
    }
    color
}

fn lake(x: f32, y: f32, blur: f32) -> Rgb {
    let below = y - SHORE;
    let distance = 1.0 / (below + 0.06);
    let wave = rough((x - 0.5) * distance * 3.0, distance * 22.0, 3) - 0.5;
    let mirrored = (SHORE - below + wave * below * 0.3).min(SHORE);
    let reflection = above_water(x + wave * 0.012, mirrored, blur * 3.0);
    mix(reflection, [0.08, 0.12, 0.28], 0.1 + below * (0.55 + wave))
}

/// Grass and firs in the near left corner.
fn bank(behind: Rgb, x: f32, y: f32, blur: f32) -> Rgb {
    let ground = |x: f32| 0.84 + 1.1 * x * x + 0.03 * smooth(x * 9.0, 4.0);
    let mut cover = ramp(-blur, blur, y - ground(x) + 0.014 * smooth(x * 420.0, y * 50.0));
    for tree in 0..7 {
        let centre = 0.02 + 0.042 * tree as f32 + 0.015 * white(tree, 1);
        let height = 0.5 - 0.055 * tree as f32 + 0.09 * white(tree, 2);
        let (down, aside) = (y - ground(centre) + height, (x - centre).abs() * ASPECT);
        if down > 0.0 && aside < 0.16 * height && down < height + 0.03 {
            let boughs = rough(x * 70.0, (y - aside * 0.6) * 110.0, 4);
            cover = cover.max(ramp(-blur, blur, down * 0.19 * (0.1 + boughs) - aside));
        }
    }
    if cover == 0.0 {
        return behind;
    }
    let leaves = ramp(0.4, 0.85, rough(x * 190.0, y * 130.0, 4));
    mix(behind, mix([0.03, 0.06, 0.06], [0.17, 0.21, 0.1], leaves), cover)
}
