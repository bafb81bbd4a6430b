//! The real days that a policy was trained on, as a tensor of its file.
//!
//! It is optional in every version of the file, and a reader that does not know it passes over it.

use safetensors::tensor::TensorView;
use safetensors::{Dtype, SafeTensors};

use super::fitted::PolicyError;
use crate::series::{Day, DaySpan};

/// The first and the last day, counted from 1 January 1970.
const NAME: &str = "training_days";

type Bytes = [[u8; 4]; 2];

pub(in crate::agent) fn to_bytes(days: DaySpan) -> Bytes {
    [days.from, days.to].map(|day| (day.0 as i32).to_le_bytes())
}

pub(in crate::agent) fn tensor(bytes: &Bytes) -> (&str, TensorView<'_>) {
    let view = TensorView::new(Dtype::I32, vec![2], bytes.as_flattened());
    (NAME, view.expect("the shape is that of the values"))
}

pub(in crate::agent) fn read(tensors: &SafeTensors) -> Result<Option<DaySpan>, PolicyError> {
    let Ok(tensor) = tensors.tensor(NAME) else {
        return Ok(None);
    };
    let day = |bytes: &[u8; 4]| Day(i32::from_le_bytes(*bytes).into());
    match (tensor.dtype(), tensor.data().as_chunks().0) {
        (Dtype::I32, [from, to]) if day(from) <= day(to) => Ok(Some(DaySpan {
            from: day(from),
            to: day(to),
        })),
        _ => Err(PolicyError::Unreadable(
            "its training days are damaged".into(),
        )),
    }
}
