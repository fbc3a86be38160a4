//! Arrays of numbers as bytes, one after the other, to be read back in the same order by the same build.

use bytemuck::Pod;

pub fn put<T: Pod>(tape: &mut Vec<u8>, values: &[T]) {
    tape.extend((size_of_val(values) as u64).to_le_bytes());
    tape.extend_from_slice(bytemuck::cast_slice(values));
}

/// `None` if the tape ends early.
pub fn take<T: Pod>(tape: &mut &[u8]) -> Option<Vec<T>> {
    let (length, rest) = tape.split_first_chunk()?;
    let (bytes, rest) = rest.split_at_checked(u64::from_le_bytes(*length) as usize)?;
    *tape = rest;
    let values = bytes.chunks_exact(size_of::<T>());
    Some(values.map(bytemuck::pod_read_unaligned).collect())
}

pub fn take_points<const D: usize>(tape: &mut &[u8]) -> Option<Vec<[f64; D]>> {
    Some(take(tape)?.as_chunks().0.to_vec())
}
