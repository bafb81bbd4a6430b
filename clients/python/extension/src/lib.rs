//! `balancing_gym._native`: the server and the command, inside Python. `_native.pyi` describes it.
//!
//! No thread of the server's ever holds a Python object, so none needs the interpreter.

mod arrays;
mod command;
mod fork;
mod server;
mod waiting;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::command::command;
    #[pymodule_export]
    use crate::server::{Call, SentStep, Server, Steps};
}
