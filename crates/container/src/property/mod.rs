//! Item properties as types. Read one with [`Item::property`](crate::Item::property).

mod a1op;
mod auxc;
mod av1c;
mod clap;
mod colr;
mod imir;
mod irot;
mod ispe;
mod lsel;
mod pixi;

pub use a1op::A1op;
pub use auxc::AuxC;
pub use av1c::Av1C;
pub use clap::{Clap, Crop, Fraction};
pub use colr::Colr;
pub use imir::Imir;
pub use irot::Irot;
pub use ispe::Ispe;
pub use lsel::Lsel;
pub use pixi::Pixi;

use crate::boxes::{BoxReader, BoxWriter};
use crate::{FourCc, Result};

/// A property whose fields this crate knows. Any other is there as a [`RawBox`](crate::RawBox).
pub trait Property: Sized {
    /// The box type.
    const KIND: FourCc;
    /// Whether it is written as essential. Firefox drops an item that has an essential property
    /// which it does not know, so only those that change the picture are.
    const ESSENTIAL: bool = false;

    #[doc(hidden)]
    fn parse(r: &mut BoxReader<'_>) -> Result<Self>;
    #[doc(hidden)]
    fn write(&self, w: &mut BoxWriter);
}

#[cfg(test)]
#[track_caller]
fn assert_round_trip<P: Property + PartialEq + std::fmt::Debug>(property: P, payload: &str) {
    let payload = crate::boxes::hex(payload);
    assert_eq!(BoxWriter::fixed(|w| property.write(w)), payload);
    assert_eq!(P::parse(&mut BoxReader::new(&payload, String::new(), 0)).unwrap(), property);
}
