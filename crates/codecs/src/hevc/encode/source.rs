//! An image in the types of `hpvca`.

use std::ops::Range as Rows;

use hpvca::{BitDepth, ChromaFormat, Yuv};
use stillbox_color::{Cicp, Range};
use stillbox_raster::{Chroma, Image, Plane, Sample};

use crate::{Error, Result};

pub(super) fn planes(image: &Image, rows: Rows<u32>) -> Result<Yuv> {
    let format = image.format();
    let refused = || Error::unsupported(format_args!("the HEVC encoder takes no {format}"));
    let chroma = match format.model.chroma().ok_or_else(refused)? {
        Chroma::Yuv400 => ChromaFormat::Monochrome,
        Chroma::Yuv420 => ChromaFormat::Yuv420,
        Chroma::Yuv422 => ChromaFormat::Yuv422,
        Chroma::Yuv444 => ChromaFormat::Yuv444,
    };
    let (depth, planes) = match format.depth {
        8 => (BitDepth::Eight, widen::<u8>(image, &rows)),
        10 => (BitDepth::Ten, widen::<u16>(image, &rows)),
        12 => (BitDepth::Twelve, widen::<u16>(image, &rows)),
        _ => return Err(refused()),
    };
    let mut planes = planes.into_iter();
    let [y, cb, cr] = [(); 3].map(|()| planes.next().unwrap_or_default());
    Yuv::from_planes(y, cb, cr, image.width(), rows.end - rows.start, chroma, depth)
        .map_err(|_| refused())
}

fn widen<T: Sample + Into<u16>>(image: &Image, rows: &Rows<u32>) -> Vec<Vec<u16>> {
    // The crate's tables are indexed by samples, so none may pass the depth.
    let most = (1 << image.format().depth) - 1;
    let widen = |plane: &Plane<T>| {
        let step = image.height() / plane.height();
        let rows = rows.start / step..rows.end / step;
        let mut samples = Vec::with_capacity(plane.width() as usize * rows.len());
        rows.for_each(|y| samples.extend(plane.row(y).iter().map(|&it| it.into().min(most))));
        samples
    };
    image.planes::<T>().unwrap_or_default().iter().map(widen).collect()
}

/// The variant of one of the crate's enums whose number is `code`.
macro_rules! by_code {
    ($code:expr, $kind:ident: $($variant:ident)*) => {
        [$(hpvca::$kind::$variant),*]
            .into_iter()
            .find(|&variant| variant as u8 == $code)
            .unwrap_or(hpvca::$kind::Unspecified)
    };
}

pub(super) fn cicp(cicp: Cicp) -> hpvca::Cicp {
    hpvca::Cicp {
        primaries: by_code!(cicp.primaries.code(), Primaries:
            Bt709 Bt470M Bt470Bg Bt601 Smpte240 GenericFilm Bt2020 Xyz Smpte431 Smpte432 Ebu3213),
        transfer: by_code!(cicp.transfer.code(), TransferFunction:
            Bt709 Bt470M Bt470Bg Bt601 Smpte240 Linear Log100 Log100sqrt10 Iec61966 Bt1361 Srgb
            Bt202010bit Bt202012bit Smpte2084 Smpte428 Hlg),
        matrix: by_code!(cicp.matrix.code(), MatrixCoefficients:
            Identity Bt709 Fcc Bt470Bg Smpte170m Smpte240m YCgCo Bt2020Ncl Bt2020Cl Smpte2085
            ChromaticityDerivedNCL ChromaticityDerivedCL ICtCp IPtC2 YCgCoRe YCgCoRo),
        full_range: cicp.range == Range::Full,
    }
}
