//! From Cloudflare's options to stillbox's operations.

use stillbox::Strip;
use stillbox::ops::{self, Margins, Operation, Resize, Sharpen};

use super::{Fit, Metadata, Options};
use crate::fault::{Fault, Result};

/// What is done to a picture, and the size that it then has.
pub(crate) struct Steps {
    pub(crate) operations: Vec<Operation>,
    pub(crate) size: (u32, u32),
}

impl Steps {
    fn add(&mut self, option: &str, operation: Option<Operation>) -> Result<()> {
        let Some(operation) = operation else { return Ok(()) };
        let size = operation.size_after(self.size);
        self.size =
            size.map_err(|why| Fault::unprocessable(format_args!("option {option:?}: {why}")))?;
        self.operations.push(operation);
        Ok(())
    }
}

impl Options {
    /// For a picture displayed at `size`, in Cloudflare's order: trim, flip, rotate, resize.
    pub(crate) fn steps(&self, size: (u32, u32)) -> Result<Steps> {
        let mut steps = Steps { operations: Vec::new(), size };
        let trim = Some(self.margins(size)).filter(|&margins| margins != Margins::default());
        let factor = |factor: f32| Some(factor).filter(|&factor| factor != 1.0);
        let strength = |strength: f32| Some(strength).filter(|&strength| strength > 0.0);
        let sharpen = |amount| Operation::Sharpen(Sharpen::default().with_amount(amount));

        steps.add("trim", trim.map(Operation::Trim))?;
        steps.add("flip", self.flip.map(Operation::Flip))?;
        steps.add("rotate", self.rotate.map(Operation::Rotate))?;
        steps.add("width", self.resize(steps.size).map(Operation::Resize))?;
        // The option is a radius, which CSS takes as two standard deviations.
        steps.add("blur", strength(self.blur / 2.0).map(Operation::Blur))?;
        steps.add("sharpen", strength(self.sharpen / 2.0).map(sharpen))?;
        steps.add("brightness", factor(self.brightness).map(Operation::Brightness))?;
        steps.add("contrast", factor(self.contrast).map(Operation::Contrast))?;
        steps.add("saturation", factor(self.saturation).map(Operation::Saturation))?;
        steps.add("gamma", factor(self.gamma).map(Operation::Gamma))?;
        steps.add("background", self.background.map(Operation::Flatten))?;
        Ok(steps)
    }

    /// Whether the result may have transparency, for a picture that `has_alpha` or not.
    pub(crate) fn leaves_alpha(&self, has_alpha: bool) -> bool {
        match self.background {
            Some(color) => !color.is_opaque() && (has_alpha || self.fit == Fit::Pad),
            None => has_alpha,
        }
    }

    pub(crate) fn strip(&self) -> Option<Strip> {
        match self.metadata {
            Metadata::Keep => None,
            Metadata::KeepButGps => Some(Strip::Gps),
            Metadata::Copyright => Some(Strip::AllButCopyright),
            Metadata::None => Some(Strip::All),
        }
    }

    /// A width or height to trim to counts from the left or top margin.
    fn margins(&self, (width, height): (u32, u32)) -> Margins {
        let beyond = |full: u32, start: u32, kept: Option<u32>| {
            kept.map_or(0, |kept| full.saturating_sub(start + kept))
        };
        Margins {
            right: self.trim.right.max(beyond(width, self.trim.left, self.trim_width)),
            bottom: self.trim.bottom.max(beyond(height, self.trim.top, self.trim_height)),
            ..self.trim
        }
    }

    fn resize(&self, size: (u32, u32)) -> Option<Resize> {
        let (mut width, mut height) = (self.width, self.height);
        width.or(height)?;
        let scales = [(width, size.0), (height, size.1)]
            .map(|(to, from)| to.map(|to| f64::from(to) / f64::from(from)));
        let fit = match self.fit {
            Fit::ScaleDown => ops::Fit::ScaleDown,
            Fit::ScaleUp if scales.iter().flatten().any(|&scale| scale <= 1.0) => return None,
            Fit::ScaleUp | Fit::Contain => ops::Fit::Contain,
            Fit::Cover => ops::Fit::Cover,
            Fit::Crop => ops::Fit::Crop,
            Fit::AspectCrop => {
                let excess = scales.into_iter().flatten().fold(1.0, f64::max);
                let shrunk = |side: u32| ((f64::from(side) / excess).round() as u32).max(1);
                (width, height) = (width.map(shrunk), height.map(shrunk));
                ops::Fit::Cover
            }
            Fit::Pad => ops::Fit::Pad,
            Fit::Squeeze => ops::Fit::Exact,
        };
        // A colour that is not opaque would show twice, here and under the whole picture.
        let background = match self.background {
            Some(color) if !color.is_opaque() => ops::Background::TRANSPARENT,
            color => color.unwrap_or_default(),
        };
        let gravity = self.gravity;
        Some(
            Resize::new(width, height, fit)
                .with_gravity(gravity)
                .with_background(background)
                .with_full_chroma(true),
        )
    }
}
