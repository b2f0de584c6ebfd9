//! Apple's gain maps, whose samples lie on another curve than ISO's.

use stillbox_color::gain_map::GainMapMetadata;
use stillbox_color::{Transfer, TransferLut};

use crate::{Alpha, GainMap, Image, Model, PixelFormat, Plane, Result};

impl GainMap {
    /// From Apple's map and its `headroom`, the linear ratio (not stops) that
    /// [`apple::headroom`](crate::apple::headroom) finds. Fails unless that is above 1.
    ///
    /// Apple's gain is `1 + (headroom - 1) * light`, where `light` is the sample through the inverse
    /// of BT.709's curve. The samples are recomputed as ISO's even steps of stops.
    pub fn from_apple(map: Image, headroom: f64) -> Result<Self> {
        if !(headroom > 1.0 && headroom.is_finite()) {
            let fault = format!("a headroom of {headroom} leaves nothing above white");
            return Err(stillbox_color::Error::InvalidGainMap(fault).into());
        }
        let gain = |sample| 1.0 + (headroom - 1.0) * Transfer::Bt709.light(sample);
        let table = TransferLut::from_curve(|sample| gain(sample).log(headroom));
        let format = PixelFormat::new(Model::Gray, Alpha::None, 8);
        let gray = map.convert(format)?;
        let plane = Plane::from_rows(gray.size(), 1, |y, out| {
            out.copy_from_slice(gray.typed::<u8>()[0].row(y));
            table.apply_row(out);
            Ok(())
        })?;
        Self::new(Image::new(format, vec![plane])?, GainMapMetadata::new(headroom.log2()))
    }
}
