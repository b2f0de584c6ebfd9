//! Why [`encode`](crate::encode) can fail.

/// Why a picture was not encoded.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A side is zero or longer than AV1 allows.
    #[error("the picture is {width}x{height}, but each side must be 1 to 65536")]
    Dimensions {
        /// The width that was given.
        width: u32,
        /// The height that was given.
        height: u32,
    },
    /// The bit depth is not one of AV1's.
    #[error("the bit depth is {0}, but AV1 has only 8, 10 and 12")]
    BitDepth(u8),
    /// The number of planes does not suit the subsampling.
    #[error("the picture has {found} planes, but its subsampling needs {expected}")]
    PlaneCount {
        /// How many planes were given.
        found: usize,
        /// How many are needed.
        expected: usize,
    },
    /// A plane's stride or length is too small for the picture.
    #[error("plane {plane} (length {len}, stride {stride}) cannot hold {width}x{height} samples")]
    PlaneSize {
        /// The index of the plane.
        plane: usize,
        /// The length of its slice.
        len: usize,
        /// Its stride.
        stride: usize,
        /// The width that it must have.
        width: usize,
        /// The height that it must have.
        height: usize,
    },
    /// A sample is too large for the bit depth.
    #[error("plane {plane} holds the value {value}, which does not fit {bit_depth} bits")]
    SampleRange {
        /// The index of the plane.
        plane: usize,
        /// The offending sample.
        value: u16,
        /// The picture's bit depth.
        bit_depth: u8,
    },
    /// AV1 cannot signal this colour description.
    #[error("AV1 cannot signal this colour description: {0}")]
    Color(&'static str),
    /// The quality is not a number from 0 to 100.
    #[error("the quality must be 0 to 100")]
    Quality,
    /// The speed is above 10.
    #[error("the speed is {0}, but must be 0 to 10")]
    Speed(u8),
    /// The function given to [`Settings::with_cancel`](crate::Settings::with_cancel) said to stop.
    #[error("the encoding was cancelled")]
    Cancelled,
}
