//! The server as a client meets it, over sockets on loopback.

mod access;
mod cache;
mod formats;
mod http;
mod load;
mod options;
mod origin;
mod refinement;
mod root;
mod support;
