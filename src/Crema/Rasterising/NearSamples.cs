using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Rasterising;

/// <summary>The samples around one block, counted from its corner, with a list for each of their numbers.</summary>
internal sealed unsafe class NearSamples
{
    private const int Columns = 8;

    private readonly LaneArray columns = new();

    public int Count { get; private set; }

    /// <summary>The floats from one list to the next. Each has room for a whole vector after its last sample.</summary>
    public nint Stride { get; private set; }

    /// <summary>The lists of x, y and z.</summary>
    public float* Points { [MethodImpl(Inline)] get => (float*)columns.Data; }

    /// <summary>The lists of x, y and z.</summary>
    public float* Anchors { [MethodImpl(Inline)] get => Points + 4 * Stride; }

    public int* Items { [MethodImpl(Inline)] get => (int*)Points + 7 * Stride; }

    [MethodImpl(Inline)] public Vector3 Anchor(int i) => new(Anchors[i], Anchors[Stride + i], Anchors[2 * Stride + i]);

    /// <summary>Empties the lists, and makes room for a number of batches.</summary>
    [MethodImpl(Inline)]
    public void Begin(int batches)
    {
        // An odd number of cache lines keeps the lists in different cache sets.
        int vectors = batches + 1 | 1;
        if (vectors * Columns > columns.Capacity)
            columns.Reserve(vectors * Columns);
        (Count, Stride) = (0, vectors * Width);
    }

    /// <summary>Adds those samples of some batches that, after a shift, are within a margin of the voxels 0 to 7.</summary>
    [MethodImpl(Inline)]
    public void Add(SampleLanes* batch, SampleLanes* end, in Lanes3 shift, float margin)
    {
        float* to = Points + Count;
        for (nint stride = Stride; batch < end; batch++)
        {
            Lanes3 point = batch->Point + shift, anchor = batch->Anchor + shift;
            var reach = batch->Radius + All(margin);
            var isNear = Less(new Lanes3(Beyond(point.X), Beyond(point.Y), Beyond(point.Z)).Square(), reach * reach);
            Compaction.Store(isNear, point.X, to);
            Compaction.Store(isNear, point.Y, to + stride);
            Compaction.Store(isNear, point.Z, to + 2 * stride);
            Compaction.Store(isNear, batch->Radius, to + 3 * stride);
            Compaction.Store(isNear, anchor.X, to + 4 * stride);
            Compaction.Store(isNear, anchor.Y, to + 5 * stride);
            Compaction.Store(isNear, anchor.Z, to + 6 * stride);
            Compaction.Store(isNear, batch->Item.AsSingle(), to + 7 * stride);
            to += BitOperations.PopCount((uint)Bits(isNear));
        }
        Count = (int)(to - Points);
    }

    [MethodImpl(Inline)] private static Lanes Beyond(Lanes place) => Max(Abs(place - All(3.5f)) - All(3.5f), Lanes.Zero);
}
