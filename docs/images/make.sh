#!/usr/bin/env bash
# Makes the pictures in this folder from the examples. It needs ffmpeg and ImageMagick, both with WebP.
#
#   docs/images/make.sh [NAME...]     the named examples, or all of them; then the gallery
#
# CREMA is the command to run, and RIVER and DRAPE the patterns of those examples' caches if they are not in their folders.
set -euo pipefail
cd "$(dirname "$0")/../.."
read -ra crema <<<"${CREMA:-dotnet run -c Release --project src/Crema.Cli --}"
images=docs/images
work=examples/out/pictures
gallery=(dam-break-flow heated-hemisphere river honey dam-break-coral ripples soap-bubble dam-break-foam wet-trail)

# simulate NAME SCENE [OPTION...]
simulate() {
  "${crema[@]}" run "$2" --out "$work/$1" --overwrite --set "output.name=$1" --set output.formats=png --set output.movie=false \
    --set 'render.size=[1280,800]' "${@:3}"
}

# frame NAME NUMBER
frame() { printf '%s/%s/png/%s.%04d.png' "$work" "$1" "$1" "$2"; }

# save NAME PICTURE...: side by side
save() { convert "${@:2}" +append -quality 88 -define webp:use-sharp-yuv=true "$images/$1.webp"; }

# still NAME FRAME
still() {
  simulate "$1" "examples/$1.toml" --frames "1-$2"
  save "$1" "$(frame "$1" "$2")"
}

oil_pour() {
  local large='render.size=[1920,1200]'
  simulate fine examples/oil-pour.toml --set "$large" --set grid.detail=6 --set 'output.inputs=[]'
  simulate plain examples/oil-pour.toml --set "$large" --set grid.detail=1 --set 'output.formats=[ply,png]'
  # The loop opens on its last frame, which is all that a still viewer shows, and fades from there into the first.
  # Frames are coded whole, since libwebp_anim leaves stale blocks in dark water.
  ffmpeg -v error -y -loop 1 -t 1.2 -framerate 20 -i "$(frame fine 60)" -framerate 20 -i "$work/fine/png/fine.%04d.png" \
    -filter_complex "[0]fps=20[last];[1]tpad=start_mode=clone:start=5,fps=20[all];
     [last][all]xfade=duration=0.3:offset=0.65,scale=720:-2:flags=lanczos" \
    -c:v libwebp -quality 88 -loop 0 "$images/oil-pour.webp"
  save detail "$(frame plain 57)" "$(frame fine 57)" -crop 640x420+800+560 +repage -bordercolor white -border 3
  "${crema[@]}" render "$work/plain" --frames 57 --set render.field=input.phase
  save oil-pour-input "$(frame plain 57)" "$(frame fine 57)" -shave 105x0 +repage -resize 42%
}

names=("$@")
(($#)) || names=(oil-pour rotating-sphere pulsing-sphere drape "${gallery[@]}")
for name in "${names[@]}"; do
  case $name in
    oil-pour) oil_pour ;;
    dam-break-flow | dam-break-coral) still "$name" 22 ;;
    rotating-sphere) still "$name" 60 ;;
    heated-hemisphere) still "$name" 104 ;;
    wet-trail) still "$name" 56 ;;
    honey) still "$name" 98 ;;
    soap-bubble) still "$name" 72 ;;
    dam-break-foam) still "$name" 40 ;;
    ripples) still "$name" 50 ;;
    pulsing-sphere)
      simulate "$name" "examples/$name.toml" --set 'render.size=[560,600]'
      save "$name" "$(frame "$name" 13)" "$(frame "$name" 25)" "$(frame "$name" 37)"
      ;;
    river)
      simulate river examples/river/river.toml ${RIVER:+--set "surface.file=$RIVER"}
      save river "$(frame river 84)"
      ;;
    drape)
      simulate drape examples/drape/drape.toml ${DRAPE:+--set "surface.file=$DRAPE"} --set 'render.size=[900,900]'
      save drape "$(frame drape 12)[900x600+0+170]" "$(frame drape 60)[500x600+200+170]" +repage
      ;;
    *) echo "There is no example '$name'." >&2 && exit 2 ;;
  esac
done

tiles=("${gallery[@]/#/$images/}")
montage "${tiles[@]/%/.webp}" -tile 3x -geometry 560x350+0+0 -quality 88 "$images/gallery.webp"
