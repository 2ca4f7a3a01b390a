using System.Collections.Concurrent;
using System.Runtime.CompilerServices;
using Crema.Formats.Parsing;
using Crema.Geometry;
using Crema.Rendering;
using Crema.Scenes.Inputs;

namespace Crema.Scenes.Outputs;

/// <summary>
/// The UDIM tiles into which a shot is baked. They are those of its first, middle and last frame, so that a part which comes or
/// goes does not change the files' names.
/// </summary>
internal sealed class TextureTiles
{
    private static readonly ConditionalWeakTable<Shot, ConcurrentDictionary<string, TextureTiles>> Known = [];

    // Null if the UVs repeat a texture.
    private readonly int[]? filled = [];

    /// <param name="frames">The shot's frames.</param>
    /// <param name="uvsAt">Gives the UVs of a frame's corners; null or none if it has none.</param>
    public TextureTiles(FrameRange frames, Func<int, Vector2[]?> uvsAt)
    {
        foreach (int frame in new[] { frames.First, frames.First + frames.Count / 2, frames.Last }.Distinct())
        {
            var uvs = TryRead(uvsAt, frame) ?? [];
            int[]? own = UdimTiles.Of(uvs);
            filled = own is null || filled is null ? null : [.. filled.Union(own).Order()];
            if (own is null && UdimTiles.MayOverlapIfWrapped(uvs))
            {
                Warnings = ["The UVs repeat a texture: they are negative, pass u = 10, or have triangles that span UDIM tiles. "
                    + "They are wrapped into one picture, where parts may fall on each other. Keep each island within a tile."];
            }
        }
    }

    /// <summary>The tiles that every frame has. Null stands for a single picture without a tile's number.</summary>
    public int?[] Usual => Named(filled ?? []);

    public string[] Warnings { get; } = [];

    /// <summary>The tiles of one frame: the usual ones, and any others that its UVs fill.</summary>
    public int?[] Of(Mesh mesh) =>
        filled is null ? Usual : Named([.. filled.Union(UdimTiles.Of(mesh.CornerUVs ?? []) ?? []).Order()]);

    /// <summary>The tiles of the mesh that a scene bakes into. The frames are read once for a shot and a mesh.</summary>
    public static TextureTiles Of(Scene scene, Shot shot) =>
        Known.GetOrCreateValue(shot).GetOrAdd(new OutputPlan(scene).UserMesh?.Text ?? "", _ => Find(scene, shot));

    private static TextureTiles Find(Scene scene, Shot shot)
    {
        var mesh = UserMesh.Open(scene, shot, new OutputPlan(scene).UserMesh);
        return mesh.Files is not null
            ? new(shot.Frames, frame => mesh.At(frame).CornerUVs)
            : new(shot.WholeFrames,
                frame => [.. shot.Caches.SelectMany(cache => (cache.TryRead(frame) as Mesh)?.CornerUVs ?? [])]);
    }

    private static int?[] Named(int[] tiles) => tiles.Length > 1 ? Array.ConvertAll(tiles, tile => (int?)tile) : [null];

    // A fault in a frame is reported if that frame is baked.
    private static Vector2[]? TryRead(Func<int, Vector2[]?> uvsAt, int frame)
    {
        try
        {
            return uvsAt(frame);
        }
        catch (InputException error) when (!UnreadableFileException.IsCauseOf(error))
        {
            return null;
        }
    }
}
