//! Mounts the image routes under `/media` in an axum application, until Ctrl-C.
//!
//! `cargo run --release --example mount -- photos 127.0.0.1:8080`

use std::error::Error;

use axum::Router;
use axum::routing::get;
use stillbox_serve::{Config, Originals, Timeouts};

#[tokio::main]
async fn main() -> Result<(), Box<dyn Error>> {
    let [folder, address] = &std::env::args().skip(1).collect::<Vec<_>>()[..] else {
        return Err("usage: mount FOLDER ADDRESS:PORT".into());
    };
    let mut config = Config::new(Originals::Root(folder.into()));
    config.widths = vec![400, 800, 1600];
    let app = Router::new()
        .route("/", get(async || "Try /media/cdn-cgi/image/width=400,format=auto/FILE"))
        .nest("/media", stillbox_serve::router(config)?);

    let listener = tokio::net::TcpListener::bind(address).await?;
    println!("http://{}", listener.local_addr()?);
    let interrupted = async { tokio::signal::ctrl_c().await.expect("signals can be caught") };
    stillbox_serve::serve(listener, app, Timeouts::default(), interrupted).await;
    Ok(())
}
