using System.Runtime.CompilerServices;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Rasterising;

/// <summary>
/// The samples around one block, counted from its corner, with a list for each row of <see cref="SampleLanes"/>.
/// </summary>
internal sealed unsafe class NearSamples
{
    private readonly LaneArray lists = new();

    public int Count { get; private set; }

    /// <summary>The floats from one list to the next. Each has room for a whole cache line after its last sample.</summary>
    public nint Stride { get; private set; }

    /// <summary>The lists of x, y and z.</summary>
    public float* Points { [MethodImpl(Inline)] get => (float*)lists.Lines; }

    public float* Radii { [MethodImpl(Inline)] get => Points + 3 * Stride; }

    /// <summary>The lists of x, y and z.</summary>
    public float* Origins { [MethodImpl(Inline)] get => Points + 4 * Stride; }

    public int* Items { [MethodImpl(Inline)] get => (int*)Points + 7 * Stride; }

    [MethodImpl(Inline)] public Vector3 Origin(int i) => new(Origins[i], Origins[Stride + i], Origins[2 * Stride + i]);

    /// <summary>Empties the lists, and makes room for a number of groups of sixteen.</summary>
    [MethodImpl(Inline)]
    public void Begin(int groups)
    {
        // An odd number of cache lines keeps the lists in different cache sets.
        int lines = groups + 1 | 1;
        if (lines * SampleLanes.Rows > lists.Capacity)
            lists.Reserve(lines * SampleLanes.Rows);
        Count = 0;
        Stride = lines * Width;
    }

    /// <summary>Adds those of some samples whose spheres, after a shift, are within a margin of the voxels 0 to 7.</summary>
    [MethodImpl(Inline)]
    public void Add<V>(SampleLanes* groups, int count, Lanes3<V> shift, float margin) where V : unmanaged, ILanes<V>
    {
        float* to = Points + Count;
        nint stride = Stride;
        for (int first = 0; first < count; first += V.Count)
        {
            var group = groups + (first >> 4);
            nint lane = first & Width - V.Count;
            var point = group->Point.Load<V>(lane) + shift;
            var origin = group->Origin.Load<V>(lane) + shift;
            V radius = group->Radius.Part<V>(lane);
            V reach = radius + margin;
            V isNear = Interval.SquareToCube(point, 3.5f) < reach * reach;
            V packing = V.PackingOf(isNear);
            V.StorePacked(packing, point.X, to);
            V.StorePacked(packing, point.Y, to + stride);
            V.StorePacked(packing, point.Z, to + 2 * stride);
            V.StorePacked(packing, radius, to + 3 * stride);
            V.StorePacked(packing, origin.X, to + 4 * stride);
            V.StorePacked(packing, origin.Y, to + 5 * stride);
            V.StorePacked(packing, origin.Z, to + 6 * stride);
            V.StorePacked(packing, group->Item.Part<V>(lane), to + 7 * stride);
            to += BitOperations.PopCount((uint)V.Bits(isNear));
        }
        Count = (int)(to - Points);
    }
}
