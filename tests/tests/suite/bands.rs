//! Reading a picture in bands, and an animation frame by frame.
