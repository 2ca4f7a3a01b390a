using System.Numerics;
using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Geometry;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Surfaces;

/// <summary>Where an <see cref="ObjectSampler"/> puts what it finds. Each part is optional.</summary>
/// <param name="Distance">Receives the distance in units, everywhere.</param>
/// <param name="Velocity">Receives the velocity, everywhere.</param>
/// <param name="Walls">Takes the object as one of its solids.</param>
internal readonly record struct ObjectTargets(ScalarField? Distance, VectorField? Velocity, Walls? Walls)
{
    public bool IsEverywhere => Distance is not null || Velocity is not null;
}

/// <summary>
/// Finds an object's distance and velocity for each voxel of a band. A search costs as much as several substeps of a packet, so
/// only packets near the object get one. Runs of blocks are halved until a <see cref="DistanceFit"/> serves for each.
/// </summary>
/// <param name="pose">The object.</param>
/// <param name="band">The band.</param>
/// <param name="points">From each voxel to its point, in voxels.</param>
/// <param name="targets">They must fit the band.</param>
internal readonly unsafe struct ObjectSampler(ObjectPose pose, Band band, VectorField points, ObjectTargets targets) : IVectorJob
{
    private const int BlocksPerItem = 64;

    private readonly PacketGrid grid = band.Grid;

    /// <summary>Samples the band. Returns the least distance in voxels; beyond a wall's reach, only if all was sampled.</summary>
    public float Run()
    {
        grid.ChunkResults.Resize((grid.Blocks.Length + BlocksPerItem - 1) / BlocksPerItem).Fill(Reduction.Empty);
        For(grid.ChunkResults.Length, this);
        return grid.Total().Min;
    }

    [MethodImpl(Hot)]
    [SkipLocalsInit]
    public void Run<V>(int item) where V : unmanaged, ILanes<V>
    {
        int first = item * BlocksPerItem, end = Math.Min(grid.Blocks.Length, first + BlocksPerItem);
        Unsafe.SkipInit(out Aligned<Work> room);
        ref var work = ref room.Value;
        ((Span<float>)work.Least).Fill(float.PositiveInfinity);
        work.First = first;
        if (pose.IsSphere && targets.IsEverywhere)
        {
            ((Span<Bounds>)work.Boxes).Clear();
            Fill<V>(first, end, isFitted: false, ref work);
        }
        else
        {
            for (int block = first; block < end; block++)
                work.Boxes[block - first] = BoxOf<V>(block, ref work.Probe);
            Sample<V>(first, end, ref work);
        }
        float least = float.PositiveInfinity;
        foreach (float distance in work.Least)
            least = Math.Min(least, distance);
        grid.ChunkResults[item] = Reduction.Empty with { Min = least };
    }

    [MethodImpl(Hot)]
    private void Sample<V>(int first, int end, ref Work work) where V : unmanaged, ILanes<V>
    {
        var whole = Bounds.Empty;
        for (int block = first; block < end; block++)
            whole += work.Boxes[block - work.First];
        var (low, high) = whole;
        if (whole.IsEmpty)
            return;
        float reach = targets.Walls is null ? 0 : Walls.Reach + Walls.Skin;
        if (targets.IsEverywhere)
        {
            // Nearer than this, most fits fail.
            if (pose.IsBeyond(low, high, Math.Max(reach, DistanceFit.ClearanceOf(low, high) * (end - first == 1 ? 1 : 2)))
                && work.Fit.TryFit<V>(pose, low, high, mustBeExact: true, ref work.Probe))
            {
                Fill<V>(first, end, isFitted: true, ref work);
                return;
            }
        }
        else if (pose.IsBeyond(low, high, reach))
        {
            // Deep within a solid, only its velocity matters.
            if (pose.Contains<V>(low))
                Fill<V>(first, end, work.Fit.TryFit<V>(pose, low, high, mustBeExact: false, ref work.Probe), ref work);
            return;
        }
        if (end - first == 1)
        {
            Fill<V>(first, end, isFitted: false, ref work);
            return;
        }
        int split = SplitOf(first, end, ref work);
        Sample<V>(first, split, ref work);
        Sample<V>(split, end, ref work);
    }

    /// <summary>The place in a run of blocks that leaves the smallest boxes, which is where the Z-order curve jumps.</summary>
    [MethodImpl(Hot)]
    private static int SplitOf(int first, int end, ref Work work)
    {
        Span<float> after = stackalloc float[BlocksPerItem];
        Bounds left = Bounds.Empty, right = Bounds.Empty;
        for (int i = end - 1; i > first; i--)
            after[i - first] = (end - i) * (right += work.Boxes[i - work.First]).SquaredDiagonal;
        int best = first + 1;
        float least = float.MaxValue;
        for (int i = first + 1; i < end; i++)
        {
            float cost = (i - first) * (left += work.Boxes[i - 1 - work.First]).SquaredDiagonal + after[i - first];
            (best, least) = cost < least ? (i, cost) : (best, least);
        }
        return best;
    }

    [MethodImpl(Hot)]
    private Bounds BoxOf<V>(int block, ref ObjectProbe probe) where V : unmanaged, ILanes<V>
    {
        // Most blocks are far from a solid, which their own place shows.
        if (!targets.IsEverywhere)
        {
            var corner = FromAnchor(new(grid.Table[block].X * 8, grid.Table[block].Y * 8, grid.Table[block].Z * 8));
            var around = new Bounds(corner - new Vector3(Band.Reach), corner + new Vector3(7 + Band.Reach));
            if (pose.IsClearOf(around.Low, around.High, Walls.Reach + Walls.Skin))
                return Bounds.Empty;
        }
        Lanes3<V> low = Bounds.Empty.Low, high = Bounds.Empty.High;
        for (int p = grid.Blocks[block].First, end = grid.Blocks[block].End; p < end; p++)
        {
            Locate<V>(p, ref probe);
            for (int lane = 0; lane < Width; lane += V.Count)
            {
                var point = probe.Points.Load<V>(lane);
                V isActive = V.Mask(grid.Actives[p] >> lane);
                low = Lanes3<V>.Select(isActive, new(V.Min(low.X, point.X), V.Min(low.Y, point.Y), V.Min(low.Z, point.Z)), low);
                high = Lanes3<V>.Select(
                    isActive, new(V.Max(high.X, point.X), V.Max(high.Y, point.Y), V.Max(high.Z, point.Z)), high);
            }
        }
        return new(
            new(V.Smallest(low.X), V.Smallest(low.Y), V.Smallest(low.Z)), new(Largest(high.X), Largest(high.Y), Largest(high.Z)));
    }

    [MethodImpl(Inline)]
    private Vector3 FromAnchor(Int3 voxel)
    {
        Int3 place = Charts.InWorld(voxel), anchor = pose.Anchor;
        return new(place.X - anchor.X, place.Y - anchor.Y, place.Z - anchor.Z);
    }

    [MethodImpl(Inline)]
    private void Locate<V>(int p, ref ObjectProbe probe) where V : unmanaged, ILanes<V>
    {
        ref var packet = ref grid.Visit(p);
        var corner = FromAnchor(packet.Origin);
        for (int lane = 0; lane < Width; lane += V.Count)
            probe.Points.Store(lane, new Voxels<V>(p, packet, lane)[points] + Packet.OffsetsOfLanes<V>(lane) + corner);
    }

    [MethodImpl(Hot)]
    private void Fill<V>(int first, int end, bool isFitted, ref Work work) where V : unmanaged, ILanes<V>
    {
        float reach = targets.IsEverywhere ? float.MaxValue : Walls.Reach + Walls.Skin + 0.01f;
        var slack = targets.IsEverywhere ? Slack.ForFormulas : Slack.ForWalls;
        bool withVelocities = targets.Velocity is not null || targets.Walls is not null;
        for (int block = first; block < end; block++)
        {
            if (work.Boxes[block - work.First].IsEmpty)
                continue;
            for (int p = grid.Blocks[block].First, last = grid.Blocks[block].End; p < last; p++)
            {
                Locate<V>(p, ref work.Probe);
                if (isFitted)
                    work.Fit.Read<V>(ref work.Probe, withVelocities);
                else
                    pose.Find<V>(ref work.Probe, grid.Actives[p], reach, slack);
                Store<V>(p, ref work);
            }
        }
    }

    [MethodImpl(Inline)]
    private void Store<V>(int p, ref Work work) where V : unmanaged, ILanes<V>
    {
        for (int lane = 0; lane < Width; lane += V.Count)
        {
            var at = new Voxels<V>(p, grid[p], lane);
            V distance = work.Probe.Distances.Part<V>(lane);
            work.Least.Part<V>(lane) = V.Select(at.IsActive, V.Min(work.Least.Part<V>(lane), distance), work.Least.Part<V>(lane));
            if (targets.Distance is { } distances)
                at[distances] = distance * (float)band.VoxelSize & at.IsActive;
            if (targets.Velocity is { } velocities)
                at[velocities] = work.Probe.Velocities.Load<V>(lane) & at.IsActive;
            if (targets.Walls is { } walls && V.Bits(distance < Walls.Reach + Walls.Skin & at.IsActive) != 0)
                walls.Add<V>(p, lane, ref work.Probe.Distances, ref work.Probe.Gradients, ref work.Probe.Velocities);
        }
    }

    private struct Work
    {
        public ObjectProbe Probe;
        public CacheLine Least;
        public DistanceFit Fit;

        /// <summary>Around the points of each of the item's blocks, from <see cref="First"/>.</summary>
        public BlockBoxes Boxes;

        public int First;
    }

    [InlineArray(BlocksPerItem)]
    private struct BlockBoxes
    {
        private Bounds first;
    }

    private readonly record struct Bounds(Vector3 Low, Vector3 High)
    {
        public static Bounds Empty => new(new(float.MaxValue), new(-float.MaxValue));

        public bool IsEmpty => Low.X > High.X;

        public float SquaredDiagonal => IsEmpty ? 0 : Vector3.DistanceSquared(Low, High);

        public static Bounds operator +(Bounds a, Bounds b) =>
            new(Vector3.MinNative(a.Low, b.Low), Vector3.MaxNative(a.High, b.High));
    }
}
