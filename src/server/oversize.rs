//! tonic refuses a message past the limit before any handler runs, as OUT_OF_RANGE and without the
//! flag. This gives that refusal the code and the words that every other limit has.

use tonic::{Code, Status};

/// No handler answers OUT_OF_RANGE, so one can only be tonic's.
pub(super) fn reword(status: Status) -> Status {
    match status.code() {
        Code::OutOfRange => {
            Status::resource_exhausted(format!("{} (--max-message-bytes)", status.message()))
        }
        _ => status,
    }
}

/// For a unary call, whose refusal is all in its headers.
pub(super) fn reword_response<Body>(mut response: http::Response<Body>) -> http::Response<Body> {
    let is_refusal = response
        .headers()
        .get(Status::GRPC_STATUS)
        .is_some_and(|code| code == "11");
    if let Some(status) = is_refusal
        .then(|| Status::from_header_map(response.headers()))
        .flatten()
    {
        let _ = reword(status).add_header(response.headers_mut());
    }
    response
}
