//! How much an error shows.
//!
//! The model is the gradient of a multi-scale SSIM, plus some plain squared error. An error is
//! looked at through box filters of 1 to 16 samples, and at each scale the picture's own local
//! variance hides it. The two finest scales share one mask and the others another, so the weight
//! of a coefficient is `fine mask * fine spectrum + coarse mask * coarse spectrum`.
//!
//! The form follows SSIMULACRA2. The constants were then fitted on photos to that score, PSNR and
//! Butteraugli together.

mod forecast;
mod masking;
mod moments;
mod response;
mod spectrum;

pub(crate) use masking::{Masking, Pooling, Visibility};
pub(crate) use spectrum::Spectrum;

/// A factor for errors in fine detail, and one for errors in coarse detail.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Weights {
    pub(crate) fine: f32,
    pub(crate) coarse: f32,
}

/// The share of coarse detail in an error of typical spectrum.
const COARSE_SHARE: f32 = 0.15;

impl Weights {
    /// The factor for an error whose spectrum is not known.
    pub(crate) fn typical(self) -> f32 {
        self.fine + COARSE_SHARE * self.coarse
    }
}
