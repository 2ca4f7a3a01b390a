using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Crema.Bands;
using Crema.Geometry;
using Crema.Threading;
using static Crema.Vectors.Simd;

namespace Crema.Operators;

/// <summary>One grid of a multigrid hierarchy, with its equation: Sink · x - div(Faces grad x) = Source.</summary>
internal sealed unsafe class Level
{
    private const int OddZ = 0xAAAA;

    // For each packet, the first of the two slots of the next level that it merges into.
    private readonly Buffer<int> parents = new();

    public PacketGrid Grid { get; set; } = new();

    public VectorField Faces { get; set; } = VectorField.Empty();

    /// <summary>Null stands for zero.</summary>
    public ScalarField? Sink { get; set; }

    public ScalarField Source { get; set; } = new();

    /// <summary>The estimate on the way down.</summary>
    public ScalarField Draft { get; set; } = new();

    public ScalarField Result { get; set; } = new();

    private ScalarField OwnSink { get; } = new();

    /// <summary>Makes a level whose voxels are 2³ of these.</summary>
    public void Coarsen(Level coarse)
    {
        var grid = coarse.Grid;
        grid.Table.Clear();
        AddParentBlocks(grid.Table);
        grid.Table.Sort();
        grid.Link(PlaceParents(grid));
        foreach (var field in (ReadOnlySpan<ScalarField>)[coarse.Faces.X, coarse.Faces.Y, coarse.Faces.Z, coarse.Source])
            field.Fit(grid).Values.Clear();
        coarse.Draft.Fit(grid);
        coarse.Result.Fit(grid);
        Grid.Run(new MergeFaces(this, coarse.Faces));
    }

    public void CoarsenSink(Level coarse)
    {
        coarse.Sink = Sink is null ? null : coarse.OwnSink.Fit(coarse.Grid);
        if (Sink is null)
            return;
        coarse.OwnSink.Values.Clear();
        Grid.Run(new MergeSink(this, Sink, coarse.OwnSink));
    }

    /// <summary>Hands what <see cref="Draft"/> leaves unexplained to the next level.</summary>
    public void Restrict(Level coarse) => Grid.Run(new Residual(this, coarse.Source));

    /// <summary>Adds the next level's result to <see cref="Draft"/>.</summary>
    public void Prolong(Level coarse) => Grid.Run(new Correction(this, coarse.Result));

    [MethodImpl(Hot)]
    private void AddParentBlocks(BlockTable table)
    {
        for (int number = 0; number < Grid.Blocks.Length; number++)
        {
            if (Grid.Blocks[number].Places != 0)
                table.Add(Half(Grid.Table[number]));
        }
    }

    /// <summary>A block of this level becomes up to four packets of the next. Returns their count, with the empty one.</summary>
    [MethodImpl(Hot)]
    private int PlaceParents(PacketGrid coarse)
    {
        coarse.Blocks.Resize(coarse.Table.Count).Clear();
        parents.Resize(Grid.Count);
        for (int number = 0; number < Grid.Blocks.Length; number++)
        {
            uint places = Grid.Blocks[number].Places;
            if (places == 0)
                continue;
            uint quarters = ((places & 0x0F0F) != 0 ? 1u : 0) | ((places & 0xF0F0) != 0 ? 4u : 0)
                | ((places & 0x0F0F0000) != 0 ? 0x100u : 0) | ((places & 0xF0F00000) != 0 ? 0x400u : 0);
            ref var block = ref coarse.Blocks[coarse.Table.Find(Half(Grid.Table[number]))];
            block = new(block.Places | quarters << FirstPlace(Grid.Table[number]), 0);
        }
        int count = 1;
        foreach (ref var block in coarse.Blocks.Span)
            count = (block = new(block.Places, count)).End;
        coarse.Reserve(count);
        Chunks.For(Grid.Blocks.Length, (this, coarse),
            static (first, end, state) => state.Item1.FindParents(state.coarse, first, end));
        return count;
    }

    [MethodImpl(Hot)]
    private void FindParents(PacketGrid coarse, int first, int end)
    {
        for (int number = first; number < end; number++)
        {
            var (block, at) = (Grid.Blocks[number], Grid.Table[number]);
            var (parent, p, firstPlace) = (coarse.BlockAt(Half(at)), block.First, FirstPlace(at));
            for (uint rest = block.Places; rest != 0; rest &= rest - 1)
            {
                int place = BitOperations.TrailingZeroCount(rest);
                int packet = parent.PacketAt(firstPlace + (place >> 1 & 0b1010));
                parents[p++] = packet * Width + (place & 8 | (place & 3) << 1);
            }
        }
    }

    [MethodImpl(Inline)] private static Int3 Half(Int3 block) => new(block.X >> 1, block.Y >> 1, block.Z >> 1);

    [MethodImpl(Inline)] private static int FirstPlace(Int3 block) => (block.X & 1) << 4 | (block.Y & 1) << 2 | block.Z & 1;

    /// <summary>Stores the sums over a packet's two cubes of 2³.</summary>
    [MethodImpl(Inline)]
    private void Merge(int p, Lanes values, ScalarField to)
    {
        var eight = values.GetLower() + values.GetUpper();
        var four = eight.GetLower() + eight.GetUpper();
        var two = Vector128.Shuffle(four, Vector128.Create(0, 2, 0, 2)) + Vector128.Shuffle(four, Vector128.Create(1, 3, 1, 3));
        *(double*)((float*)to.Data + parents[p]) = two.AsDouble().ToScalar();
    }

    /// <summary>Half the Galerkin weights: constant interpolation would otherwise correct only half of a smooth error.</summary>
    private readonly struct MergeFaces(Level fine, VectorField faces) : IPacketKernel
    {
        [MethodImpl(Inline)]
        public void Run(int p, in Packet at)
        {
            fine.Merge(p, fine.Faces.X[p] * 0.5f & Mask(Packet.HighX), faces.X);
            fine.Merge(p, fine.Faces.Y[p] * 0.5f & Mask(Packet.HighY), faces.Y);
            fine.Merge(p, fine.Faces.Z[p] * 0.5f & Mask(OddZ), faces.Z);
        }
    }

    private readonly struct MergeSink(Level fine, ScalarField from, ScalarField to) : IPacketKernel
    {
        [MethodImpl(Inline)] public void Run(int p, in Packet at) => fine.Merge(p, from[p], to);
    }

    private readonly struct Residual(Level fine, ScalarField to) : IPacketKernel
    {
        [MethodImpl(Inline)]
        public void Run(int p, in Packet at)
        {
            var residual = fine.Source[p] + new Stencil(fine.Faces, p, at).Inflow(fine.Draft, p, at);
            fine.Merge(p, fine.Sink is { } sink ? residual - sink[p] * fine.Draft[p] : residual, to);
        }
    }

    private readonly struct Correction(Level fine, ScalarField from) : IPacketKernel
    {
        [MethodImpl(Inline)]
        public void Run(int p, in Packet at)
        {
            var two = Vector128.Load((float*)from.Data + fine.parents[p]);
            fine.Draft[p] += Vector512.Create(Vector128.Shuffle(two, Vector128.Create(0, 0, 1, 1)));
        }
    }
}
