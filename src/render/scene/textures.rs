//! A model's textures on the device. Their texels can be sent in instalments.

use crate::{
    model::{Image, Model},
    render::bake::MipChain,
};

/// The levels that are not on the device in full yet.
#[derive(Default)]
pub(crate) struct PendingTextures(Vec<Level>);

struct Level {
    texture: wgpu::Texture,
    mip_level: u32,
    texels: Texels,
    next_row: u32,
}

enum Texels {
    /// Among the model's images.
    Original(usize),
    Halved(Image),
}

impl Texels {
    fn image<'a>(&'a self, model: &'a Model) -> &'a Image {
        match self {
            Self::Original(index) => &model.images[*index],
            Self::Halved(image) => image,
        }
    }
}

/// All its texels are zero.
pub(crate) fn blank(device: &wgpu::Device, [width, height]: [u32; 2], levels: usize, srgb: bool) -> wgpu::Texture {
    device.create_texture(&wgpu::TextureDescriptor {
        label: Some("material"),
        size: wgpu::Extent3d { width, height, depth_or_array_layers: 1 },
        mip_level_count: levels as u32,
        sample_count: 1,
        dimension: wgpu::TextureDimension::D2,
        format: if srgb { wgpu::TextureFormat::Rgba8UnormSrgb } else { wgpu::TextureFormat::Rgba8Unorm },
        usage: wgpu::TextureUsages::TEXTURE_BINDING | wgpu::TextureUsages::COPY_DST,
        view_formats: &[],
    })
}

impl PendingTextures {
    /// The texture is blank until its texels are sent.
    pub fn add(&mut self, device: &wgpu::Device, model: &Model, chain: MipChain) -> wgpu::TextureView {
        let original = chain.starts_with_image.then_some(Texels::Original(chain.key.image));
        let levels: Vec<_> = original.into_iter().chain(chain.smaller.into_iter().map(Texels::Halved)).collect();
        let texture = blank(device, levels[0].image(model).dimensions().into(), levels.len(), chain.key.srgb);
        for (mip_level, texels) in (0..).zip(levels) {
            self.0.push(Level { texture: texture.clone(), mip_level, texels, next_row: 0 });
        }
        texture.create_view(&Default::default())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// About that many bytes, in whole rows.
    pub fn send(&mut self, queue: &wgpu::Queue, model: &Model, mut bytes: usize) {
        while let Some(level) = self.0.last_mut().filter(|_| bytes > 0) {
            let image = level.texels.image(model);
            let (row_bytes, rows_left) = (4 * image.width() as usize, image.height() - level.next_row);
            let rows = bytes.div_ceil(row_bytes).min(rows_left as usize);
            let origin = wgpu::Origin3d { y: level.next_row, ..wgpu::Origin3d::ZERO };
            queue.write_texture(
                wgpu::TexelCopyTextureInfo { mip_level: level.mip_level, origin, ..level.texture.as_image_copy() },
                &image.as_raw()[level.next_row as usize * row_bytes..][..rows * row_bytes],
                wgpu::TexelCopyBufferLayout { bytes_per_row: Some(row_bytes as u32), ..Default::default() },
                wgpu::Extent3d { width: image.width(), height: rows as u32, depth_or_array_layers: 1 },
            );
            bytes = bytes.saturating_sub(rows * row_bytes);
            level.next_row += rows as u32;
            if level.next_row == image.height() {
                self.0.pop();
            }
        }
    }
}
