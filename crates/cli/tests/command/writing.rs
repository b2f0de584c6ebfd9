//! The flags that change a picture or its encoding.
