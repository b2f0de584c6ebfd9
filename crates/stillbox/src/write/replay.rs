//! Keeps frames outside memory, to go through them again.

use std::io::{Read, Seek, SeekFrom, Write};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use tempfile::SpooledTempFile;

use crate::{Color, Image, Light, Metadata, Orientation, PixelFormat, Plane, Result, Sample};

/// Beyond this many bytes, the samples move to a temporary file.
const IN_MEMORY: usize = 32 << 20;

/// Frames and their durations, without gain maps. Only the first keeps its metadata.
pub(super) struct Replay {
    samples: Mutex<SpooledTempFile>,
    frames: Vec<Entry>,
}

struct Entry {
    start: u64,
    format: PixelFormat,
    /// The width, height and channels of each plane.
    shapes: Vec<(u32, u32, usize)>,
    color: Color,
    light: Light,
    orientation: Orientation,
    metadata: Metadata,
    duration: Duration,
}

impl Replay {
    pub(super) fn of(frames: impl Iterator<Item = Result<(Image, Duration)>>) -> Result<Self> {
        let (mut file, mut entries) = (SpooledTempFile::new(IN_MEMORY), Vec::new());
        for frame in frames {
            let (image, duration) = frame?;
            let start = file.stream_position()?;
            let shapes = match image.format().depth {
                ..=8 => store::<u8>(&image, &mut file),
                9..=16 => store::<u16>(&image, &mut file),
                _ => store::<f32>(&image, &mut file),
            }?;
            let format = image.format();
            let Image { color, light, orientation, metadata, .. } = image;
            let metadata = if entries.is_empty() { metadata } else { Metadata::default() };
            entries.push(Entry {
                start,
                format,
                shapes,
                color,
                light,
                orientation,
                metadata,
                duration,
            });
        }
        Ok(Self { samples: Mutex::new(file), frames: entries })
    }

    pub(super) fn len(&self) -> usize {
        self.frames.len()
    }

    /// In all frames together.
    pub(super) fn pixels(&self) -> f64 {
        let pixels = |entry: &Entry| f64::from(entry.shapes[0].0) * f64::from(entry.shapes[0].1);
        self.frames.iter().map(pixels).sum()
    }

    pub(super) fn mean_duration(&self) -> Option<Duration> {
        let durations = self.frames.iter().map(|entry| entry.duration);
        let total = durations.fold(Duration::ZERO, Duration::saturating_add);
        total.checked_div(self.len().try_into().ok()?)
    }

    pub(super) fn frames(&self) -> impl Iterator<Item = Result<(Image, Duration)>> {
        (0..self.len()).map(|index| self.frame(index))
    }

    pub(super) fn frame(&self, index: usize) -> Result<(Image, Duration)> {
        let entry = &self.frames[index];
        let mut file = self.samples.lock().unwrap_or_else(PoisonError::into_inner);
        file.seek(SeekFrom::Start(entry.start))?;
        let mut image = match entry.format.depth {
            ..=8 => load::<u8>(entry, &mut *file),
            9..=16 => load::<u16>(entry, &mut *file),
            _ => load::<f32>(entry, &mut *file),
        }?;
        (image.color, image.metadata) = (entry.color.clone(), entry.metadata.clone());
        (image.orientation, image.light) = (entry.orientation, entry.light);
        Ok((image, entry.duration))
    }
}

fn store<T: Sample>(image: &Image, file: &mut dyn Write) -> Result<Vec<(u32, u32, usize)>> {
    let planes = image.planes::<T>().unwrap_or_default().iter().map(|plane| {
        file.write_all(bytemuck::cast_slice(&plane.packed()))?;
        Ok((plane.width(), plane.height(), plane.channels()))
    });
    planes.collect()
}

fn load<T: Sample>(entry: &Entry, file: &mut dyn Read) -> Result<Image> {
    let planes = entry.shapes.iter().map(|&(width, height, channels)| {
        let mut samples = vec![T::default(); width as usize * height as usize * channels];
        file.read_exact(bytemuck::cast_slice_mut(&mut samples))?;
        Ok(Plane::new(width, height, channels, samples)?)
    });
    Ok(Image::new(entry.format, planes.collect::<Result<_>>()?)?)
}
