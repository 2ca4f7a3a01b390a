using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Detail;
using Crema.Geometry;
using Crema.Settings;
using Crema.Stages;
using Crema.Threading;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Results;

/// <summary>Copies a film's voxels into the order of OpenVDB's leaves.</summary>
internal sealed unsafe class VoxelExtractor
{
    private const int LeafWords = 8, LeavesPerItem = 32;

    // The grids before this one are the two velocities. A field may have the name of the first.
    private const int FirstField = 2;

    private readonly PacketGrid grid;
    private readonly List<(int Block, int FirstVoxel)> leaves = [];
    private readonly List<(ScalarField[] From, float[] To)> copies = [];
    private readonly ulong[] active;
    private readonly int count;

    // For each slot, the one that has its values; null if that is itself.
    private readonly int[]? sources;

    private VoxelExtractor(Band band, PacketGrid voxels, int detail, ScalarField distances)
    {
        var flattened = band.HasCharts ? new FlattenedGrid(band, voxels, detail, distances) : null;
        grid = flattened?.Grid ?? voxels;
        sources = flattened?.Slots;
        count = FindLeaves();
        active = new ulong[leaves.Count * LeafWords];
    }

    public static VoxelSnapshot Extract(Film film)
    {
        var band = film.Band;
        using var scratch = band.Scratch.Open();
        using var detail = DetailSnapshot.Live(film);
        var distances = scratch.Scalar(band.Grid);
        band.Grid.Run(new Distances(band, distances));
        var extractor = new VoxelExtractor(band, band.Grid, 1, distances);
        float[] distance = extractor.Add("", [distances]).Values;
        List<PointValues> grids = [];
        foreach (var (name, components) in GridsOf(film))
        {
            var values = components;
            if (grids.Count >= FirstField && detail?.ComponentsOf(name) > 0)
            {
                values = Array.ConvertAll(components, _ => scratch.Scalar(band.Grid));
                VoxelSampling.ReadOnBand(band, detail.Find(name), values);
            }
            grids.Add(extractor.Add(name, values));
        }
        extractor.CopyAll();
        return extractor.Snapshot(band, 1, distance, grids);
    }

    /// <summary>The same on a fine band. It computes one grid at a time, which takes less memory.</summary>
    public static VoxelSnapshot ExtractDetailed(Film film)
    {
        var band = film.Band;
        int parts = film.Settings.Detail;
        if (parts == 1)
            return Extract(film);
        using var scratch = band.Scratch.Open();
        using var detail = DetailSnapshot.Live(film);
        var surface = new FineSurface(band, scratch.Scalar(band.Grid), parts);
        var fine = new PacketGrid();
        (film.Detail?.Builder ?? new(band, parts)).Build(surface, fine, endsAtEdges: true);
        var room = ScalarField.Many(FieldGroup.Capacity);
        VoxelSampling.FindDistances(surface, fine, room[0]);
        var extractor = new VoxelExtractor(band, fine, parts, room[0]);
        float[] distance = extractor.Add("", room[..1]).Values;
        extractor.CopyAll();
        List<PointValues> grids = [];
        foreach (var (name, components) in GridsOf(film))
        {
            if (grids.Count >= FirstField && detail?.ComponentsOf(name) > 0)
                VoxelSampling.Read(surface, fine, detail.Find(name), room[..components.Length]);
            else
                VoxelSampling.Read(surface, fine, RowSet.Of(film.Band.Grid, components), room[..components.Length]);
            grids.Add(extractor.Add(name, room[..components.Length]));
            extractor.CopyAll();
        }
        return extractor.Snapshot(band, parts, distance, grids);
    }

    private static IEnumerable<(string Name, ScalarField[] Components)> GridsOf(Film film) =>
    [
        ("v", film.Band.SurfaceVelocity.ToArray()), (SettingsCheck.FlowName, film.Velocity.ToArray()),
        .. film.AllFields.Select(field => (field.Name, field.Values)),
    ];

    private PointValues Add(string name, ScalarField[] components)
    {
        copies.Add((components, HugePages.NewArray<float>(count * components.Length)));
        return new(name, components.Length, copies[^1].To);
    }

    private void CopyAll()
    {
        Workers.For((leaves.Count + LeavesPerItem - 1) / LeavesPerItem, this, static (item, own) => own.Copy(item));
        copies.Clear();
    }

    private VoxelSnapshot Snapshot(Band band, int parts, float[] distance, List<PointValues> grids)
    {
        Int3[] origins = [.. leaves.Select(leaf => grid.Table[leaf.Block]).Select(b => new Int3(b.X * 8, b.Y * 8, b.Z * 8))];
        return new(band.VoxelSize / parts, FineSurface.OriginOf(band, parts), origins, active, distance, grids)
        {
            IsClosed = !band.HasEdges,
        };
    }

    [MethodImpl(Hot)]
    private int FindLeaves()
    {
        int voxels = 0;
        for (int number = 0; number < grid.Blocks.Length; number++)
        {
            if (grid.Blocks[number].Places != 0)
                leaves.Add((number, voxels));
            for (int p = grid.Blocks[number].First; p < grid.Blocks[number].End; p++)
                voxels += BitOperations.PopCount(grid[p].Active);
        }
        return voxels;
    }

    [MethodImpl(Hot)]
    private void Copy(int item)
    {
        int* slots = stackalloc int[512];
        for (int leaf = item * LeavesPerItem; leaf < Math.Min(leaves.Count, (item + 1) * LeavesPerItem); leaf++)
        {
            var block = grid.Blocks[leaves[leaf].Block];
            int found = 0;
            for (int run = 0; run < 128; run++)
            {
                var voxel = new Int3(run >> 4, run >> 1 & 7, (run & 1) * 4);
                int p = block.PacketAt(Packet.PlaceOf(voxel)), lane = Packet.LaneOf(voxel),
                    bits = grid[p].Active >> lane & 15;
                active[leaf * LeafWords + voxel.X] |= (ulong)bits << (run & 15) * 4;
                for (; bits != 0; bits &= bits - 1)
                    slots[found++] = p * Width + lane + BitOperations.TrailingZeroCount(bits);
            }
            for (int i = 0; i < found && sources is not null; i++)
                slots[i] = sources[slots[i]];
            foreach (var (from, values) in copies)
            {
                var to = values.AsSpan(leaves[leaf].FirstVoxel * from.Length, found * from.Length);
                for (int component = 0; component < from.Length; component++)
                {
                    float* source = from[component].Floats;
                    // A leaf's slots come out of order, which hides from the processor that the next leaf's follow.
                    for (int p = block.End; p < 2 * block.End - block.First; p++)
                        Prefetch(from[component].Lines + p);
                    for (int i = 0; i < found; i++)
                        to[i * from.Length + component] = source[slots[i]] + 0f;
                }
            }
        }
    }

    private readonly struct Distances(Band band, ScalarField to) : IVoxelKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at) where V : unmanaged, ILanes<V>
        {
            var offset = at[band.Offset];
            var length = V.Sqrt(offset.Square()) * (float)band.VoxelSize;
            at[to] = V.Select(offset.Dot(at[band.Normal]) > 0, -length, length);
        }
    }
}
