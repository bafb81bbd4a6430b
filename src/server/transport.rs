//! Sockets and HTTP/2 settings. Public so that a benchmark can serve on the very same transport.

use std::net::SocketAddr;
use std::os::unix::fs::{FileTypeExt, PermissionsExt};
use std::path::{Path, PathBuf};
use std::pin::Pin;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Weak};
use std::task::{Context, Poll};
use std::time::Duration;
use std::{fs, io};

use futures_util::Stream;
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::net::{TcpListener, UnixListener, UnixStream};
use tonic::transport::server::Connected;

pub use super::address::Address;
use super::authority::AuthorityRepair;
use super::config::Config;

/// Large enough for a whole step's tensors, so that neither side waits for a window update.
pub(crate) const STREAM_WINDOW: u32 = 16 << 20;
pub(crate) const CONNECTION_WINDOW: u32 = 32 << 20;
pub(crate) const FRAME_BYTES: u32 = 1 << 20;

/// tonic's server with this product's HTTP/2 settings.
pub fn http2(config: &Config) -> tonic::transport::Server {
    let keepalive = Some(Duration::from_secs(config.keepalive_seconds.into()));
    // A stream for each batch, and room for calls beside them.
    let streams = config.limits.max_batches_per_client.saturating_add(1024);
    tonic::transport::Server::builder()
        .initial_stream_window_size(STREAM_WINDOW)
        .initial_connection_window_size(CONNECTION_WINDOW)
        .max_frame_size(FRAME_BYTES)
        .max_concurrent_streams(u32::try_from(streams).unwrap_or(u32::MAX))
        .http2_keepalive_interval(keepalive)
        .http2_keepalive_timeout(keepalive)
}

/// A bound socket. Dropping it removes a Unix socket's file.
pub struct Listener {
    socket: Socket,
    pub(super) open_connections: Arc<AtomicU64>,
}

enum Socket {
    Tcp(TcpListener, SocketAddr),
    Unix(UnixListener, PathBuf),
}

impl Listener {
    pub async fn bind(address: &Address) -> io::Result<Self> {
        let socket = match address {
            Address::Tcp(address) => {
                let listener = TcpListener::bind(address).await?;
                let bound = listener.local_addr()?;
                Socket::Tcp(listener, bound)
            }
            Address::Unix(path) => {
                remove_if_stale(path).await?;
                Socket::Unix(UnixListener::bind(path)?, path.clone())
            }
        };
        Ok(Self {
            socket,
            open_connections: Arc::default(),
        })
    }

    /// With the port that was picked.
    pub fn address(&self) -> Address {
        match &self.socket {
            Socket::Tcp(_, bound) => Address::Tcp(bound.to_string()),
            Socket::Unix(_, path) => Address::Unix(path.clone()),
        }
    }

    pub(super) fn is_local(&self) -> bool {
        match &self.socket {
            Socket::Tcp(_, bound) => bound.ip().to_canonical().is_loopback(),
            Socket::Unix(..) => true,
        }
    }

    /// Keeps other local users from a Unix socket.
    pub(super) fn make_private(&self) -> io::Result<()> {
        match &self.socket {
            Socket::Tcp(..) => Ok(()),
            Socket::Unix(_, path) => fs::set_permissions(path, fs::Permissions::from_mode(0o600)),
        }
    }

    pub fn incoming(self) -> impl Stream<Item = io::Result<Accepted>> {
        futures_util::stream::unfold(self, |listener| async move {
            loop {
                match listener.accept().await {
                    Ok(accepted) => return Some((Ok(accepted), listener)),
                    Err(error) => {
                        // Mostly a lack of file descriptors, which would otherwise spin.
                        tracing::warn!(%error, "cannot accept a connection");
                        tokio::time::sleep(Duration::from_millis(100)).await;
                    }
                }
            }
        })
    }

    async fn accept(&self) -> io::Result<Accepted> {
        let io: Pin<Box<dyn Io>> = match &self.socket {
            Socket::Tcp(listener, _) => {
                let (stream, _) = listener.accept().await?;
                // tonic sets this only on sockets that it binds. Without it a step takes 40 ms.
                stream.set_nodelay(true)?;
                Box::pin(stream)
            }
            Socket::Unix(listener, _) => Box::pin(listener.accept().await?.0),
        };
        self.open_connections.fetch_add(1, Relaxed);
        Ok(Accepted {
            io,
            repair: matches!(self.socket, Socket::Unix(..)).then(AuthorityRepair::default),
            alive: Arc::new(()),
            open_connections: self.open_connections.clone(),
        })
    }
}

impl Drop for Listener {
    fn drop(&mut self) {
        if let Socket::Unix(_, path) = &self.socket {
            let _ = fs::remove_file(path);
        }
    }
}

/// Removes the socket that a killed server left, and nothing else.
async fn remove_if_stale(path: &Path) -> io::Result<()> {
    let is_socket = fs::symlink_metadata(path).is_ok_and(|file| file.file_type().is_socket());
    let refused = |error: io::Error| error.kind() == io::ErrorKind::ConnectionRefused;
    if is_socket && UnixStream::connect(path).await.is_err_and(refused) {
        fs::remove_file(path)?;
    }
    Ok(())
}

trait Io: AsyncRead + AsyncWrite + Send {}

impl<T: AsyncRead + AsyncWrite + Send> Io for T {}

/// One client's socket.
pub struct Accepted {
    io: Pin<Box<dyn Io>>,
    repair: Option<AuthorityRepair>,
    alive: Arc<()>,
    open_connections: Arc<AtomicU64>,
}

impl Drop for Accepted {
    fn drop(&mut self) {
        self.open_connections.fetch_sub(1, Relaxed);
    }
}

/// Tells whether the socket that a call came on is still open.
#[derive(Clone, Debug, Default)]
pub struct Connection(Weak<()>);

impl Connection {
    pub(super) fn is_open(&self) -> bool {
        self.0.strong_count() > 0
    }
}

impl PartialEq for Connection {
    fn eq(&self, other: &Self) -> bool {
        self.0.ptr_eq(&other.0)
    }
}

impl Connected for Accepted {
    type ConnectInfo = Connection;

    fn connect_info(&self) -> Connection {
        Connection(Arc::downgrade(&self.alive))
    }
}

impl AsyncRead for Accepted {
    fn poll_read(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let before = buffer.filled().len();
        let read = self.io.as_mut().poll_read(cx, buffer);
        if let Some(repair) = &mut self.repair {
            repair.apply(&mut buffer.filled_mut()[before..]);
        }
        read
    }
}

impl AsyncWrite for Accepted {
    fn poll_write(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buffer: &[u8],
    ) -> Poll<io::Result<usize>> {
        self.io.as_mut().poll_write(cx, buffer)
    }

    fn poll_write_vectored(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buffers: &[io::IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        self.io.as_mut().poll_write_vectored(cx, buffers)
    }

    fn is_write_vectored(&self) -> bool {
        self.io.is_write_vectored()
    }

    fn poll_flush(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        self.io.as_mut().poll_flush(cx)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        self.io.as_mut().poll_shutdown(cx)
    }
}
