//! The flags that change a picture.

use clap::{ArgGroup, Args, value_parser};
use stillbox::WriterBuilder;
use stillbox::ops::{
    Background, Filter, Fit, Flip, Gravity, Margins, Operation, Resize, Rotation, Sharpen,
};

/// In the order in which they are applied.
#[derive(Args)]
#[command(next_help_heading = "Operations, applied in this order")]
#[command(group(ArgGroup::new("box").args(["width", "height"]).multiple(true)))]
pub(super) struct Operations {
    /// Cuts these margins off
    #[arg(long, value_name = "TOP,RIGHT,BOTTOM,LEFT")]
    trim: Option<Margins>,
    /// Turns the picture clockwise
    #[arg(long, value_name = "90|180|270", allow_negative_numbers = true)]
    rotate: Option<Rotation>,
    /// Mirrors the picture
    #[arg(long, value_name = "horizontal|vertical|both")]
    flip: Option<Flip>,
    /// The width to fit
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..))]
    width: Option<u32>,
    /// The height to fit
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..))]
    height: Option<u32>,
    /// scale-down fits within them and never enlarges; contain may enlarge; cover fills them and
    /// crops; crop does so and never enlarges; pad fills them with the background; exact distorts
    #[arg(long, value_name = "FIT", default_value_t, requires = "box")]
    fit: Fit,
    /// What cover and crop keep: center, a side, a corner such as top-left, or a point such as 0.3x0.5
    #[arg(long, value_name = "WHERE", default_value_t, requires = "box")]
    gravity: Gravity,
    /// lanczos3, catmull-rom, mitchell, gaussian, triangle, box or nearest
    #[arg(long, value_name = "NAME", default_value_t, requires = "box")]
    filter: Filter,
    /// Resizes in linear light, so that fine bright detail keeps its brightness
    #[arg(long, requires = "box")]
    linear: bool,
    /// Resizes in a quicker and slightly softer way
    #[arg(long, requires = "box")]
    thumbnail: bool,
    /// A Gaussian blur of this standard deviation, in pixels
    #[arg(long, value_name = "SIGMA")]
    blur: Option<f32>,
    /// An unsharp mask. The amount is 1 and the threshold, from 0 to 1, is 0 unless given
    #[arg(long, value_name = "SIGMA[,AMOUNT[,THRESHOLD]]", value_parser = sharpen)]
    sharpen: Option<Sharpen>,
    /// Multiplies the signal; 1 changes nothing
    #[arg(long, value_name = "FACTOR")]
    brightness: Option<f32>,
    /// Multiplies the distance from middle grey; 1 changes nothing
    #[arg(long, value_name = "FACTOR")]
    contrast: Option<f32>,
    /// Turns every hue
    #[arg(long, value_name = "DEGREES", allow_negative_numbers = true)]
    hue: Option<f32>,
    /// Leaves only the luminance
    #[arg(long, visible_alias = "grey")]
    gray: bool,
    /// Makes the negative
    #[arg(long)]
    invert: bool,
    /// What pads the picture, and lies under it in a format without alpha: a CSS colour [default: white]
    #[arg(long, value_name = "COLOUR")]
    background: Option<Background>,
}

impl Operations {
    pub(super) fn add_to(&self, builder: WriterBuilder) -> WriterBuilder {
        let resize = Resize::new(self.width, self.height, self.fit)
            .with_gravity(self.gravity)
            .with_filter(self.filter)
            .with_linear_light(self.linear)
            .with_thumbnail(self.thumbnail)
            .with_background(self.background.unwrap_or_default());
        let operations = [
            self.trim.map(Operation::Trim),
            self.rotate.map(Operation::Rotate),
            self.flip.map(Operation::Flip),
            self.width.or(self.height).map(|_| Operation::Resize(resize)),
            self.blur.map(Operation::Blur),
            self.sharpen.map(Operation::Sharpen),
            self.brightness.map(Operation::Brightness),
            self.contrast.map(Operation::Contrast),
            self.hue.map(Operation::Hue),
            self.gray.then_some(Operation::Gray),
            self.invert.then_some(Operation::Invert),
        ];
        let builder = operations.into_iter().flatten().fold(builder, WriterBuilder::operation);
        self.background.into_iter().fold(builder, WriterBuilder::background)
    }
}

fn sharpen(text: &str) -> Result<Sharpen, &'static str> {
    let numbers: Result<Vec<f32>, _> =
        text.split(',').map(|number| number.trim().parse()).collect();
    match numbers.as_deref() {
        Ok(&[sigma]) => Ok(Sharpen::new(sigma)),
        Ok(&[sigma, amount]) => Ok(Sharpen::new(sigma).with_amount(amount)),
        Ok(&[sigma, amount, threshold]) => {
            Ok(Sharpen::new(sigma).with_amount(amount).with_threshold(threshold))
        }
        _ => Err("it takes one to three numbers"),
    }
}
