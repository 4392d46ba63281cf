//! Memory for ufbx and meshopt, which have no C library to take it from.

#![allow(unsafe_code)]

use std::alloc::{Layout, alloc, dealloc, handle_alloc_error, realloc};

/// Enough for any type of C's. A block of C++'s also has its size in a header of this length.
const ALIGNMENT: usize = 16;

fn layout(size: usize) -> Option<Layout> {
    Layout::from_size_align(size.max(1), ALIGNMENT).ok()
}

#[unsafe(no_mangle)]
extern "C" fn ufbx_malloc(size: usize) -> *mut u8 {
    // SAFETY: the layout is not empty.
    layout(size).map_or(std::ptr::null_mut(), |layout| unsafe { alloc(layout) })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn ufbx_realloc(block: *mut u8, old_size: usize, new_size: usize) -> *mut u8 {
    match layout(old_size).zip(layout(new_size)) {
        _ if block.is_null() => ufbx_malloc(new_size),
        // SAFETY: ufbx gives the size that it asked for the block with.
        Some((old, new)) => unsafe { realloc(block, old, new.size()) },
        None => std::ptr::null_mut(),
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn ufbx_free(block: *mut u8, size: usize) {
    if let Some(layout) = layout(size).filter(|_| !block.is_null()) {
        // SAFETY: as for `ufbx_realloc`.
        unsafe { dealloc(block, layout) };
    }
}

#[unsafe(export_name = "_Znwm")]
extern "C" fn operator_new(size: usize) -> *mut u8 {
    let whole = size.saturating_add(ALIGNMENT);
    let block = ufbx_malloc(whole);
    if block.is_null() {
        handle_alloc_error(Layout::new::<usize>());
    }
    // SAFETY: the block is aligned, and at least as long as its header.
    unsafe {
        block.cast::<usize>().write(whole);
        block.add(ALIGNMENT)
    }
}

#[unsafe(export_name = "_ZdlPv")]
unsafe extern "C" fn operator_delete(contents: *mut u8) {
    if !contents.is_null() {
        // SAFETY: it came from `operator_new`.
        unsafe {
            let block = contents.sub(ALIGNMENT);
            ufbx_free(block, block.cast::<usize>().read());
        }
    }
}
