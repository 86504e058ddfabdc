"""An uploaded logo is decoded and drawn afresh, so nothing of the file but its pixels is served."""

from dataclasses import dataclass
from hashlib import sha256
from io import BytesIO

from PIL import Image, ImageOps

MAX_MB = 2
MAX_SIDE = 4096
FORMATS = ("PNG", "JPEG", "WEBP", "GIF")

_SHOWN = (640, 128)  # Four times its size on the page.
_ICON = (64, 64)


class BadLogo(ValueError):
    pass


@dataclass(frozen=True, slots=True)
class Logo:
    image: bytes
    icon: bytes
    digest: str


NO_LOGO = Logo(b"", b"", "")


def prepare_logo(content: bytes) -> Logo:
    if len(content) > MAX_MB * 2**20:
        raise BadLogo(f"The logo is over {MAX_MB} MB. Save it at a smaller size.")
    picture = _decode(content)
    drawn = picture.getbbox()
    if drawn is None:
        raise BadLogo("The logo is wholly transparent. Choose another file.")
    picture = picture.crop(drawn)
    picture.thumbnail(_SHOWN, Image.Resampling.LANCZOS)
    image = _png(picture, picture.size)
    picture.thumbnail(_ICON, Image.Resampling.LANCZOS)
    side = max(picture.size)
    return Logo(image, _png(picture, (side, side)), sha256(image).hexdigest()[:16])


def _decode(content: bytes) -> Image.Image:
    too_large = f"The logo is over {MAX_SIDE} pixels wide or high. Save it at a smaller size."
    try:
        with Image.open(BytesIO(content), formats=FORMATS) as opened:
            if max(opened.size) <= MAX_SIDE:
                return ImageOps.exif_transpose(opened).convert("RGBA")
    except Image.DecompressionBombError:
        pass
    except Exception as error:  # Pillow's decoders raise many kinds for a damaged file.
        raise BadLogo(
            "The logo is not a whole PNG, JPEG, WebP or GIF image. Export an SVG as PNG first."
        ) from error
    raise BadLogo(too_large)


def _png(picture: Image.Image, size: tuple[int, int]) -> bytes:
    """Centred on a new canvas, which has none of the file's metadata."""
    canvas, out = Image.new("RGBA", size), BytesIO()
    canvas.paste(picture, ((size[0] - picture.width) // 2, (size[1] - picture.height) // 2))
    canvas.save(out, "PNG", optimize=True)
    return out.getvalue()
