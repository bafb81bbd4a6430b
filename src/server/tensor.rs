//! Tensors as the API sends them: the numbers' little-endian bytes.

use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};

use bytemuck::Pod;
use bytes::{Buf, Bytes, BytesMut};

/// Numbers in a buffer of bytes. Unlike a `Vec`'s memory, the last holder of its [`Bytes`] can take
/// it back and write to it.
#[derive(Default)]
pub(super) struct Buffer<T>(BytesMut, PhantomData<T>);

impl<T: Pod> Buffer<T> {
    pub fn zeros(count: usize) -> Self {
        if count == 0 {
            return Self(BytesMut::new(), PhantomData);
        }
        let length = count * size_of::<T>();
        let mut bytes = BytesMut::zeroed(length + align_of::<T>());
        bytes.advance(bytes.as_ptr().align_offset(align_of::<T>()));
        bytes.truncate(length);
        Self(bytes, PhantomData)
    }

    pub fn copy_of(values: &[T]) -> Self {
        let mut buffer = Self::zeros(values.len());
        buffer.copy_from_slice(values);
        buffer
    }

    pub fn into_bytes(self) -> Bytes {
        // An empty buffer's own conversion is the slower way to the same.
        if self.0.is_empty() {
            return Bytes::new();
        }
        self.0.freeze()
    }
}

impl<T: Pod> Deref for Buffer<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        // An empty buffer has no memory, and so no alignment.
        if self.0.is_empty() {
            return &[];
        }
        bytemuck::cast_slice(&self.0[..])
    }
}

impl<T: Pod> DerefMut for Buffer<T> {
    fn deref_mut(&mut self) -> &mut [T] {
        if self.0.is_empty() {
            return &mut [];
        }
        bytemuck::cast_slice_mut(&mut self.0[..])
    }
}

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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_buffers_last_holder_gets_its_memory_without_a_copy() {
        let buffer = Buffer::copy_of(&[1.5_f64; 100]);
        let address = buffer.as_ptr().addr();
        let bytes = buffer.into_bytes();
        let copy = Vec::from(bytes.clone());
        assert_ne!(copy.as_ptr().addr(), address);
        let own = Vec::from(bytes);
        assert_eq!(own.as_ptr().addr(), address);
        assert_eq!(decode::<f64>(&own), Some(vec![1.5; 100]));
    }
}
