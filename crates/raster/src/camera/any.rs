//! A frame whose type of sample is known only at run time.

use std::any::{Any, type_name};

use super::{Frame, Layout};
use crate::fields::Fields;
use crate::{Error, Result, Sample};

/// An owned frame of whichever type a file or an image held. `try_into` gives the [`Frame`].
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum AnyFrame {
    /// 8 bits.
    U8(Frame<'static, u8>),
    /// 9 to 16 bits.
    U16(Frame<'static, u16>),
    /// Floats.
    F32(Frame<'static, f32>),
}

macro_rules! on_frame {
    ($any:expr, $frame:ident => $body:expr) => {
        match $any {
            AnyFrame::U8($frame) => $body,
            AnyFrame::U16($frame) => $body,
            AnyFrame::F32($frame) => $body,
        }
    };
}

impl AnyFrame {
    /// The width and the height.
    pub fn size(&self) -> (u32, u32) {
        on_frame!(self, frame => frame.size())
    }

    /// The channels.
    pub fn layout(&self) -> Layout {
        on_frame!(self, frame => frame.layout())
    }

    /// See [`Frame::depth`].
    pub fn depth(&self) -> u8 {
        on_frame!(self, frame => frame.depth())
    }

    /// The frame's fields.
    pub fn fields(&self) -> &Fields {
        on_frame!(self, frame => &frame.fields)
    }

    /// See [`Frame::convert_depth`].
    pub fn convert_depth<T: Sample>(&self, depth: u8) -> Result<Frame<'static, T>> {
        on_frame!(self, frame => frame.convert_depth(depth))
    }

    /// See [`Frame::into_image`].
    pub fn into_image(self) -> Result<crate::Image> {
        on_frame!(self, frame => frame.into_image())
    }
}

/// What `slot` holds, if it is a `U`.
fn take_as<U: Any>(slot: &mut Option<impl Any>) -> Option<U> {
    (slot as &mut dyn Any).downcast_mut().and_then(Option::take)
}

/// Only a borrowed frame is copied.
impl<T: Sample> From<Frame<'_, T>> for AnyFrame {
    fn from(frame: Frame<'_, T>) -> Self {
        let slot = &mut Some(frame.into_owned());
        (take_as(slot).map(Self::U8))
            .or_else(|| take_as(slot).map(Self::U16))
            .or_else(|| take_as(slot).map(Self::F32))
            .expect("there are three types of sample")
    }
}

/// Fails if the samples are not of type `T`.
impl<T: Sample> TryFrom<AnyFrame> for Frame<'_, T> {
    type Error = Error;

    fn try_from(any: AnyFrame) -> Result<Self> {
        let (depth, wanted) = (any.depth(), type_name::<T>());
        let frame: Option<Frame<'static, T>> = on_frame!(any, frame => take_as(&mut Some(frame)));
        frame.ok_or_else(|| {
            Error::Mismatch(format!("the samples have {depth} bits, and are not {wanted}"))
        })
    }
}
