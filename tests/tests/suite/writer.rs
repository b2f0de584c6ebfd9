//! Files of several images, grids and streams.
