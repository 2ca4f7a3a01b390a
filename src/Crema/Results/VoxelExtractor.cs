using System.Runtime.CompilerServices;
using Crema.Bands;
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

    private readonly Band band;
    private readonly List<(int Block, int FirstVoxel)> leaves = [];
    private readonly List<(ScalarField[] From, float[] To)> copies = [];
    private readonly ulong[] active;
    private readonly int count;

    private VoxelExtractor(Band band)
    {
        this.band = band;
        count = FindLeaves();
        active = new ulong[leaves.Count * LeafWords];
    }

    public static VoxelSnapshot Extract(Film film)
    {
        var band = film.Band;
        var extractor = new VoxelExtractor(band);
        using var scratch = band.Scratch.Open();
        var distances = scratch.Scalar(band.Grid);
        band.Grid.Run(new Distances(band, distances));
        float[] distance = extractor.Add("", [distances]).Values;
        List<PointValues> grids =
        [
            extractor.Add("v", band.SurfaceVelocity.ToArray()),
            extractor.Add(SettingsCheck.FlowName, film.Velocity.ToArray()),
            .. film.AllFields.Select(field => extractor.Add(field.Name, field.Values)),
        ];
        Workers.For((extractor.leaves.Count + LeavesPerItem - 1) / LeavesPerItem, extractor,
            static (item, own) => own.Copy(item));
        Int3[] origins =
            [.. extractor.leaves.Select(leaf => band.Grid.Table[leaf.Block]).Select(b => new Int3(b.X * 8, b.Y * 8, b.Z * 8))];
        return new(band.VoxelSize, band.Origin, origins, extractor.active, distance, grids) { IsClosed = !band.HasEdges };
    }

    private PointValues Add(string name, ScalarField[] components)
    {
        copies.Add((components, HugePages.NewArray<float>(count * components.Length)));
        return new(name, components.Length, copies[^1].To);
    }

    [MethodImpl(Hot)]
    private int FindLeaves()
    {
        var grid = band.Grid;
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
            var block = band.Grid.Blocks[leaves[leaf].Block];
            int found = 0;
            for (int run = 0; run < 128; run++)
            {
                var voxel = new Int3(run >> 4, run >> 1 & 7, (run & 1) * 4);
                int p = block.PacketAt(Packet.PlaceOf(voxel)), lane = Packet.LaneOf(voxel),
                    bits = band.Grid[p].Active >> lane & 15;
                active[leaf * LeafWords + voxel.X] |= (ulong)bits << (run & 15) * 4;
                for (; bits != 0; bits &= bits - 1)
                    slots[found++] = p * Width + lane + BitOperations.TrailingZeroCount(bits);
            }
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
