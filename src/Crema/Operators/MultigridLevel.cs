using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Crema.Bands;
using Crema.Geometry;
using Crema.Threading;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Operators;

/// <summary>
/// One grid of a multigrid hierarchy, with its equation A x = b, where A x = c x - div(w grad x).
/// </summary>
/// <remarks>
/// The band is thin and ragged, so coarse grids come from plain aggregation (Braess 1995): each cube of 2³ voxels becomes one.
/// The prolongation P copies a coarse value to its cube, and the restriction Pᵀ sums over the cube. In the Galerkin operator
/// PᵀAP, c is then a cube's sum, and w the sum of the four faces between two cubes: the stencil stays one of seven points.
/// </remarks>
internal sealed unsafe class MultigridLevel
{
    // The lanes whose next voxel along z is in another cube.
    private const int OddZ = 0xAAAA;

    // A packet is two cubes. For each packet, the coarser level's slot for the first; the second's follows it.
    private readonly Buffer<int> parents = new();
    private readonly ScalarField ownDiagonal = new(), seamDiagonal = new();

    private interface IVoxelFunction
    {
        V At<V>(in Voxels<V> at) where V : unmanaged, ILanes<V>;
    }

    public PacketGrid Grid { get; set; } = new();

    /// <summary>w.</summary>
    public VectorField Faces { get; set; } = VectorField.Empty();

    /// <summary>c; null stands for zero.</summary>
    public ScalarField? Diagonal { get; set; }

    /// <summary>The faces that lead from one chart to another.</summary>
    public SeamEdges Seams { get; set; } = new();

    /// <summary>c with the seams' part, once <see cref="AddSeamsToDiagonal"/> has run.</summary>
    public ScalarField? SmootherDiagonal => Seams.Any ? seamDiagonal : Diagonal;

    /// <summary>b.</summary>
    public ScalarField RightHandSide { get; set; } = new();

    /// <summary>x before the last sweep of a cycle.</summary>
    public ScalarField Estimate { get; set; } = new();

    /// <summary>x after it.</summary>
    public ScalarField Solution { get; set; } = new();

    /// <summary>Builds the coarser level's grid.</summary>
    public void Coarsen(MultigridLevel coarse)
    {
        var grid = coarse.Grid;
        grid.Table.Clear();
        AddParentBlocks(grid.Table);
        grid.Table.Sort();
        grid.Link(PlaceParents(grid));
        coarse.Faces.Fit(grid);
        coarse.RightHandSide.Fit(grid).Values.Clear();
        coarse.Estimate.Fit(grid);
        coarse.Solution.Fit(grid);
    }

    /// <summary>Gives the coarser level its w.</summary>
    public void CoarsenFaces(MultigridLevel coarse)
    {
        coarse.Faces.Clear();
        // A staircase has twice the energy of the ramp that it stands for, so PᵀAP would correct half of a smooth error.
        // Halving its weights makes up for that. Only the faces that lead into another cube count.
        Grid.RunPackets(new Restriction<Weighted>(this, new(Faces.X, 0.5f, Packet.HighX), coarse.Faces.X));
        Grid.RunPackets(new Restriction<Weighted>(this, new(Faces.Y, 0.5f, Packet.HighY), coarse.Faces.Y));
        Grid.RunPackets(new Restriction<Weighted>(this, new(Faces.Z, 0.5f, OddZ), coarse.Faces.Z));
        coarse.Seams.Coarsen(Seams, this);
    }

    /// <summary>The slot of a voxel's cube in the coarser level.</summary>
    [MethodImpl(Inline)] public int ParentOf(int slot) => parents[slot / Width] + (slot >> 1 & 1);

    public void AddSeamsToDiagonal()
    {
        if (!Seams.Any)
            return;
        if (Diagonal is null)
            seamDiagonal.Fill(Grid, 0);
        else
            seamDiagonal.CopyFrom(Diagonal);
        Seams.AddToDiagonal(seamDiagonal);
    }

    /// <summary>Gives the coarser level its c, which changes from solve to solve.</summary>
    public void CoarsenDiagonal(MultigridLevel coarse)
    {
        coarse.Diagonal = Diagonal is null ? null : coarse.ownDiagonal.Fit(coarse.Grid);
        if (Diagonal is null)
            return;
        coarse.ownDiagonal.Values.Clear();
        Grid.RunPackets(new Restriction<Weighted>(this, new(Diagonal, 1, ushort.MaxValue), coarse.ownDiagonal));
    }

    /// <summary>Makes Pᵀ(b - A x), of the estimate, the coarser level's right-hand side.</summary>
    public void Restrict(MultigridLevel coarse)
    {
        Grid.RunPackets(new Restriction<Residual>(this, new(this), coarse.RightHandSide));
        Seams.Restrict(Estimate, this, coarse.RightHandSide);
    }

    /// <summary>Adds P times the coarser level's solution to the estimate.</summary>
    public void Prolong(MultigridLevel coarse) => Grid.Run(new Prolongation(this, coarse.Solution));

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
            // Places are numbered 8x + 2y + z, in packets. The halves of the block along x and y each become one packet,
            // 8 and 2 places apart.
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
            var block = Grid.Blocks[number];
            var parent = coarse.BlockAt(Half(Grid.Table[number]));
            int firstPlace = FirstPlace(Grid.Table[number]);
            int p = block.First;
            for (uint rest = block.Places; rest != 0; rest &= rest - 1)
            {
                int place = BitOperations.TrailingZeroCount(rest);
                // Packet (x, y, z) becomes voxels (x, y, 2z) and (x, y, 2z + 1). The high bits of x and y choose the packet.
                int packet = parent.PacketAt(firstPlace + (place >> 1 & 0b1010));
                parents[p++] = packet * Width + (place & 8 | (place & 3) << 1);
            }
        }
    }

    [MethodImpl(Inline)] private static Int3 Half(Int3 block) => new(block.X >> 1, block.Y >> 1, block.Z >> 1);

    /// <summary>Where a block's eighth of its parent begins.</summary>
    [MethodImpl(Inline)] private static int FirstPlace(Int3 block) => (block.X & 1) << 4 | (block.Y & 1) << 2 | block.Z & 1;

    /// <summary>Stores Pᵀ of a function: its sums over each packet's two cubes.</summary>
    private readonly struct Restriction<TFunction>(MultigridLevel fine, TFunction function, ScalarField to) : IPacketKernel
        where TFunction : struct, IVoxelFunction
    {
        [MethodImpl(Inline)]
        [SkipLocalsInit]
        public void Run<V>(int p, in Packet packet) where V : unmanaged, ILanes<V>
        {
            Unsafe.SkipInit(out Aligned<CacheLine> room);
            for (int lane = 0; lane < Width; lane += V.Count)
                room.Value.Part<V>(lane) = function.At(new Voxels<V>(p, packet, lane));
            Store(p, ref room.Value);
        }

        [MethodImpl(Hot)]
        private void Store(int p, ref CacheLine values)
        {
            // The sums over x and y at each z. Those at z = 0 and 1 are one cube, and both cubes go out in one store of 8 bytes.
            var alongZ = values.SumOfQuads();
            var cubes = Vector128.Shuffle(alongZ, Vector128.Create(0, 2, 0, 2))
                + Vector128.Shuffle(alongZ, Vector128.Create(1, 3, 1, 3));
            *(double*)(to.Floats + fine.parents[p]) = cubes.AsDouble().ToScalar();
        }
    }

    /// <summary>A multiple of a field in some lanes of each packet, and 0 in the others.</summary>
    private readonly struct Weighted(ScalarField field, float factor, int lanes) : IVoxelFunction
    {
        [MethodImpl(Inline)]
        public V At<V>(in Voxels<V> at) where V : unmanaged, ILanes<V> => at[field] * factor & at.Mask(lanes);
    }

    private readonly struct Residual(MultigridLevel level) : IVoxelFunction
    {
        [MethodImpl(Inline)]
        public V At<V>(in Voxels<V> at) where V : unmanaged, ILanes<V>
        {
            var residual = at[level.RightHandSide] + new Stencil<V>(level.Faces, at).Apply(level.Estimate, at);
            return level.Diagonal is { } c ? residual - at[c] * at[level.Estimate] : residual;
        }
    }

    private readonly struct Prolongation(MultigridLevel fine, ScalarField coarse) : IVoxelKernel
    {
        [MethodImpl(Inline)]
        public void Run<V>(in Voxels<V> at) where V : unmanaged, ILanes<V>
        {
            var cubes = Vector128.Load(coarse.Floats + fine.parents[at.Index]);
            at[fine.Estimate] += V.Repeat(Vector128.Shuffle(cubes, Vector128.Create(0, 0, 1, 1)));
        }
    }
}
