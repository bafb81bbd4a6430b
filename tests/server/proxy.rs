//! A TCP relay in front of a test's own server, which fails as networks do.

use std::net::SocketAddr;
use std::sync::Arc;

use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::tcp::{OwnedReadHalf, OwnedWriteHalf};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::Mutex;
use tokio::task::JoinSet;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fault {
    None,
    /// Passes half of the next request, and closes.
    CutRequest,
    /// Closes in place of passing the next reply.
    CutReply,
    /// Passes nothing and closes nothing, like a machine that has lost power.
    Silence,
}

/// More than HTTP/2's own small frames have.
const MESSAGE_BYTES: usize = 150;

pub struct Proxy {
    pub address: SocketAddr,
    fault: Arc<Mutex<Fault>>,
    _accepting: JoinSet<()>,
}

impl Proxy {
    pub async fn to(server: impl ToString) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let (address, server) = (listener.local_addr().unwrap(), server.to_string());
        let fault = Arc::new(Mutex::new(Fault::None));
        let (shared, mut accepting) = (fault.clone(), JoinSet::new());
        accepting.spawn(async move {
            let mut connections = JoinSet::new();
            loop {
                let (client, _) = listener.accept().await.unwrap();
                connections.spawn(relay(
                    client,
                    TcpStream::connect(&server).await.unwrap(),
                    shared.clone(),
                ));
            }
        });
        Self {
            address,
            fault,
            _accepting: accepting,
        }
    }

    pub async fn arm(&self, fault: Fault) {
        *self.fault.lock().await = fault;
    }

    /// Whether the armed cut has happened.
    pub async fn has_fired(&self) -> bool {
        *self.fault.lock().await == Fault::None
    }
}

async fn relay(client: TcpStream, server: TcpStream, fault: Arc<Mutex<Fault>>) {
    client.set_nodelay(true).unwrap();
    server.set_nodelay(true).unwrap();
    let ((from_client, to_client), (from_server, to_server)) =
        (client.into_split(), server.into_split());
    tokio::select! {
        () = pass(from_client, to_server, &fault, Fault::CutRequest) => {}
        () = pass(from_server, to_client, &fault, Fault::CutReply) => {}
    }
}

async fn pass(mut from: OwnedReadHalf, mut to: OwnedWriteHalf, fault: &Mutex<Fault>, cut: Fault) {
    let mut buffer = vec![0; 1 << 16];
    while let Ok(count @ 1..) = from.read(&mut buffer).await {
        let armed = *fault.lock().await;
        if armed == Fault::Silence {
            std::future::pending::<()>().await;
        }
        if armed == cut && count > MESSAGE_BYTES {
            *fault.lock().await = Fault::None;
            let _ = to
                .write_all(
                    &buffer[..if cut == Fault::CutRequest {
                        count / 2
                    } else {
                        0
                    }],
                )
                .await;
            return;
        }
        if to.write_all(&buffer[..count]).await.is_err() {
            return;
        }
    }
}
