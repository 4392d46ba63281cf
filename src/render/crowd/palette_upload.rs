//! Memory that palettes are written to, and the way there that suits its size.

use glam::Vec4;
use wgpu::WriteOnly;

/// An upload that is larger would push all else out of the cache, and not stay there itself.
const MOST_CACHED_BYTES: usize = 8 << 20;

pub(super) struct Upload<'a> {
    bytes: WriteOnly<'a, [u8]>,
    /// Whether it is written past the cache, on a processor that can.
    is_streamed: bool,
}

#[expect(unsafe_code, reason = "wgpu 30 makes `WriteOnly` `Send` for sized types alone, which its successor mends")]
// SAFETY: it has exclusive access to plain bytes, as `&mut [u8]` does.
unsafe impl Send for Upload<'_> {}

impl<'a> Upload<'a> {
    pub fn new(bytes: WriteOnly<'a, [u8]>) -> Self {
        Self { is_streamed: bytes.len() > MOST_CACHED_BYTES, bytes }
    }

    /// Its first bytes, if it has as many.
    pub fn split_off(&mut self, length: usize) -> Option<Self> {
        Some(Self { bytes: self.bytes.split_off(..length)?, is_streamed: self.is_streamed })
    }

    /// Asked for bit by bit, it arrives in the cache while the palettes are worked out.
    #[inline(always)]
    #[cfg_attr(not(target_arch = "x86_64"), expect(unused_variables))]
    pub fn prefetch(&mut self, offset: usize, length: usize) {
        #[cfg(target_arch = "x86_64")]
        if !self.is_streamed {
            use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
            let start = self.bytes.as_raw_element_ptr().as_ptr().wrapping_add(offset);
            for line in 0..length / 64 {
                #[expect(unsafe_code, reason = "stable Rust has no safe prefetch")]
                // SAFETY: it is only a hint, for any address, and every x86-64 processor has the instruction.
                unsafe {
                    _mm_prefetch::<_MM_HINT_T1>(start.wrapping_add(64 * line).cast());
                }
            }
        }
    }

    /// Fills its first bytes, and keeps the rest.
    pub fn write(&mut self, vectors: &[Vec4]) {
        let mut room = self.bytes.split_off(..size_of_val(vectors)).expect("room for each copy's palette");
        #[cfg(target_arch = "x86_64")]
        {
            use std::arch::x86_64::{__m128, _mm_stream_ps};
            let start = room.as_raw_element_ptr().as_ptr().cast::<__m128>();
            if self.is_streamed && start.is_aligned() {
                for (index, &vector) in vectors.iter().enumerate() {
                    #[expect(unsafe_code, reason = "stable Rust has no safe streaming store")]
                    // SAFETY: the place is aligned, and within `room`. Nothing else can reach it until this upload is
                    // dropped, which the thread that writes it does.
                    unsafe {
                        _mm_stream_ps(start.add(index).cast(), bytemuck::cast(vector));
                    }
                }
                return;
            }
        }
        room.copy_from_slice(bytemuck::cast_slice(vectors));
    }
}

#[cfg(target_arch = "x86_64")]
impl Drop for Upload<'_> {
    /// Streamed stores have to be fenced before another thread or the device hears of them.
    fn drop(&mut self) {
        if self.is_streamed {
            #[expect(unsafe_code, reason = "stable Rust has no safe store fence")]
            // SAFETY: every x86-64 processor has the instruction.
            unsafe {
                std::arch::x86_64::_mm_sfence();
            }
        }
    }
}
