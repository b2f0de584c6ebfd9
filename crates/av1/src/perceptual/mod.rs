//! How much an error shows.
//!
//! The model follows the multi-scale SSIM family. An error is looked at through box filters of 1
//! to 16 samples, and at each scale the picture's own local variance hides it. The two finest
//! scales share one mask and the others another, so the weight of a coefficient is
//! `fine mask * fine spectrum + coarse mask * coarse spectrum`. The constants were fitted to
//! SSIMULACRA2 on photos, held back by PSNR and Butteraugli.

mod masking;
mod spectrum;

pub(crate) use masking::{Masking, Visibility};
pub(crate) use spectrum::Spectrum;

/// A factor for errors in fine detail, and one for errors in coarse detail.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Weights {
    pub(crate) fine: f32,
    pub(crate) coarse: f32,
}
