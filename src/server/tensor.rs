//! Tensors as the API sends them: the numbers' little-endian bytes.

use bytemuck::Pod;
use bytes::Bytes;

/// Hands the numbers' memory to a message, without a copy.
pub fn encode<T: Pod + Send>(values: Vec<T>) -> Bytes {
    struct Owner<T>(Vec<T>);

    impl<T: Pod> AsRef<[u8]> for Owner<T> {
        fn as_ref(&self) -> &[u8] {
            bytemuck::cast_slice(&self.0)
        }
    }

    if values.is_empty() {
        return Bytes::new();
    }
    Bytes::from_owner(Owner(values))
}

/// The numbers in `bytes`, or `None` if they end within a number.
pub fn decode<T: Pod>(bytes: &[u8]) -> Option<Vec<T>> {
    let whole = bytes.len().is_multiple_of(size_of::<T>());
    whole.then(|| bytemuck::pod_collect_to_vec(bytes))
}
