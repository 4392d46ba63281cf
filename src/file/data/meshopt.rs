//! Buffer views under `EXT_meshopt_compression` or `KHR_meshopt_compression`.

use bytemuck::cast_slice_mut;
use serde::Deserialize;
use serde_json::Value;

use crate::{
    error::{Result, invalid},
    file::json::extension,
};

pub(crate) const NAMES: [&str; 2] = ["KHR_meshopt_compression", "EXT_meshopt_compression"];

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Compressed {
    pub buffer: usize,
    #[serde(default)]
    pub byte_offset: u64,
    pub byte_length: u64,
    byte_stride: usize,
    count: usize,
    mode: Mode,
    #[serde(default)]
    filter: Filter,
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(rename_all = "UPPERCASE")]
enum Mode {
    Attributes,
    Triangles,
    Indices,
}

#[derive(Clone, Copy, Debug, Default, Deserialize)]
#[serde(rename_all = "UPPERCASE")]
enum Filter {
    #[default]
    None,
    Octahedral,
    Quaternion,
    Exponential,
    Color,
}

impl Compressed {
    pub fn of(view: &Value) -> Result<Option<Self>> {
        Ok(extension(view, NAMES[0])?.or(extension(view, NAMES[1])?))
    }

    pub fn decoded_length(&self) -> usize {
        self.count.saturating_mul(self.byte_stride)
    }

    pub fn decode(&self, encoded: &[u8]) -> Result<Vec<u8>> {
        let Self { count, byte_stride: stride, mode, filter, .. } = *self;
        let misfit =
            || invalid(format_args!("meshopt's {mode:?} with filter {filter:?} cannot be {count} × {stride} bytes"));
        // The decoders abort the process on any other size.
        let (decoder, fits): (unsafe extern "C" fn(_, _, _, _, _) -> _, _) = match mode {
            Mode::Attributes => {
                (meshopt::ffi::meshopt_decodeVertexBuffer, matches!(stride, 4..=256) && stride % 4 == 0)
            }
            Mode::Triangles => (meshopt::ffi::meshopt_decodeIndexBuffer, matches!(stride, 2 | 4) && count % 3 == 0),
            Mode::Indices => (meshopt::ffi::meshopt_decodeIndexSequence, matches!(stride, 2 | 4)),
        };
        if !fits {
            return Err(misfit());
        }
        let mut words = vec![0_u32; self.decoded_length().div_ceil(4)];
        // SAFETY: `words` is aligned for any index type and holds `count × stride` bytes, which is what the decoders
        // write; they check their own reads against `encoded.len()`.
        #[expect(unsafe_code, reason = "the crate's safe wrappers need the stride at compile time")]
        let status = unsafe { decoder(words.as_mut_ptr().cast(), count, stride, encoded.as_ptr(), encoded.len()) };
        if status != 0 {
            return Err(invalid("the meshopt-compressed data is damaged"));
        }
        match (filter, mode, stride) {
            (Filter::None, ..) => {}
            (_, Mode::Triangles | Mode::Indices, _) => return Err(misfit()),
            (Filter::Octahedral, _, 4) => meshopt::decode_filter_oct::<i8>(cast_slice_mut(&mut words)),
            (Filter::Octahedral, _, 8) => meshopt::decode_filter_oct::<i16>(cast_slice_mut(&mut words)),
            (Filter::Quaternion, _, 8) => meshopt::decode_filter_quat(cast_slice_mut(&mut words)),
            (Filter::Color, _, 4) => meshopt::decode_filter_color::<u8>(cast_slice_mut(&mut words)),
            (Filter::Color, _, 8) => meshopt::decode_filter_color::<u16>(cast_slice_mut(&mut words)),
            (Filter::Exponential, ..) => meshopt::decode_filter_exp::<1>(cast_slice_mut(&mut words)),
            _ => return Err(misfit()),
        }
        Ok(bytemuck::cast_slice(&words)[..self.decoded_length()].to_vec())
    }
}
