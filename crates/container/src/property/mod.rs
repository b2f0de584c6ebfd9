//! Item properties as types. Read one with [`Item::property`](crate::Item::property).

mod a1lx;
mod a1op;
mod auxc;
mod av1c;
mod ccst;
mod clap;
mod clli;
mod colr;
mod imir;
mod irot;
mod ispe;
mod lsel;
mod mdcv;
mod pasp;
mod pixi;
mod rloc;
mod udes;

pub use a1lx::A1lx;
pub use a1op::A1op;
pub use auxc::AuxC;
pub use av1c::Av1C;
pub use ccst::Ccst;
pub use clap::{Clap, Crop, Fraction};
pub use clli::Clli;
pub use colr::Colr;
pub use imir::Imir;
pub use irot::Irot;
pub use ispe::Ispe;
pub use lsel::Lsel;
pub use mdcv::Mdcv;
pub use pasp::Pasp;
pub use pixi::Pixi;
pub use rloc::Rloc;
pub use udes::Udes;

use crate::boxes::{BoxReader, BoxWriter};
use crate::{FourCc, Result};

/// A property whose fields this crate knows. Any other is there as a [`RawBox`](crate::RawBox).
///
/// It cannot be implemented outside this crate.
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
