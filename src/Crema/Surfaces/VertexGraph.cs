using System.Buffers;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Crema.Geometry;
using Crema.Threading;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Surfaces;

/// <summary>
/// The neighbours of each vertex of a mesh, and Laplacian smoothing over them with the umbrella operator (Taubin 1995, "A Signal
/// Processing Approach to Fair Surface Design"). A pass is v += Rate · mobility · (the neighbours' mean - v).
/// </summary>
internal sealed class VertexGraph
{
    /// <summary>
    /// A pass scales a ripple by 1 - Rate · k, where k is up to 2. At 1, the finest would change sign and last.
    /// </summary>
    private const float Rate = 0.75f;

    /// <summary>
    /// Each list is padded to a multiple of this with its own vertex, which spares the filter a mispredicted loop.
    /// </summary>
    private const int Unrolled = 8;

    private readonly int[] starts;
    private readonly int[] neighbours;
    private readonly float[] inverseCounts;

    [MethodImpl(Hot)]
    public VertexGraph(int[] triangles, Groups fans)
    {
        starts = new int[fans.Count + 1];
        inverseCounts = new float[fans.Count];
        for (int vertex = 0; vertex < fans.Count; vertex++)
            starts[vertex + 1] = starts[vertex] + (fans[vertex].Length + Unrolled - 1) / Unrolled * Unrolled;
        neighbours = new int[starts[^1]];
        for (int vertex = 0; vertex < fans.Count; vertex++)
        {
            int place = starts[vertex];
            foreach (int corner in fans[vertex])
                neighbours[place++] = triangles[MeshEdges.Next(corner)];
            neighbours.AsSpan(place..starts[vertex + 1]).Fill(vertex);
            inverseCounts[vertex] = 1f / fans[vertex].Length;
        }
    }

    /// <summary>The neighbours of a vertex, perhaps followed by the vertex itself.</summary>
    public ReadOnlySpan<int> this[int vertex]
    {
        [MethodImpl(Inline)]
        get => neighbours.AsSpan(starts[vertex], starts[vertex + 1] - starts[vertex]);
    }

    /// <summary>Diffuses values in place and returns them.</summary>
    public Vector4[] Blur(Vector4[] values, int passes, float[]? mobility = null)
    {
        var spare = ArrayPool<Vector4>.Shared.Rent(inverseCounts.Length);
        for (int pass = 0; pass < passes; pass++)
        {
            var (from, to) = pass % 2 == 0 ? (values, spare) : (spare, values);
            Chunks.For(inverseCounts.Length, (Graph: this, from, to, mobility),
                static (first, end, job) => job.Graph.BlurOnce(first, end, job.from, job.to, job.mobility));
        }
        Array.Copy(spare, values, passes % 2 * inverseCounts.Length);
        ArrayPool<Vector4>.Shared.Return(spare);
        return values;
    }

    /// <summary>
    /// With B the blur, gives B v + B (v - B v), which is Tukey's "twicing": ripples go, and broad shapes keep their size. A
    /// vertex's position and its two motions share a cache line. Positions need double precision, so the line holds only
    /// their change, and the umbrella operator of the first positions is added to each pass as a drift.
    /// </summary>
    [MethodImpl(Hot)]
    public unsafe void Smooth(Vector3d[] positions, Vector3[]? velocities, Vector3[]? displacements, int passes, float[] mobility)
    {
        int count = positions.Length;
        var room = ArrayPool<CacheLine>.Shared.Rent(2 * count + 1);
        var drift = ArrayPool<Vector4>.Shared.Rent(count);
        fixed (CacheLine* start = room)
        {
            var values = (CacheLine*)((nint)start + 63 & ~63);
            var spare = values + count;
            for (int vertex = 0; vertex < count; vertex++)
            {
                var own = positions[vertex];
                Vector3d sum = default;
                foreach (int neighbour in this[vertex])
                    sum += positions[neighbour] - own;
                drift[vertex] = ((Vector3)sum).AsVector4() * inverseCounts[vertex];
                var parts = (Vector4*)(values + vertex);
                parts[0] = default;
                parts[1] = At(velocities, vertex);
                parts[2] = At(displacements, vertex);
                parts[3] = default;
            }
            Blur(ref values, ref spare, passes, mobility, drift);
            for (int vertex = 0; vertex < count; vertex++)
            {
                var parts = (Vector4*)(values + vertex);
                (parts[1], parts[2]) = (parts[1] - At(velocities, vertex), parts[2] - At(displacements, vertex));
                Add(parts, 1, vertex);
            }
            Blur(ref values, ref spare, passes, mobility, null);
            for (int vertex = 0; vertex < count; vertex++)
                Add((Vector4*)(values + vertex), -1, vertex);
        }
        ArrayPool<CacheLine>.Shared.Return(room);
        ArrayPool<Vector4>.Shared.Return(drift);

        [MethodImpl(Inline)]
        void Add(Vector4* changes, float sign, int vertex)
        {
            positions[vertex] += sign * changes[0].AsVector3();
            velocities?[vertex] += sign * changes[1].AsVector3();
            displacements?[vertex] += sign * changes[2].AsVector3();
        }
    }

    [MethodImpl(Inline)] private static Vector4 At(Vector3[]? values, int vertex) => values?[vertex].AsVector4() ?? default;

    /// <summary>The result is in the values. A drift is added to the first four numbers' differences from their means.</summary>
    private unsafe void Blur(ref CacheLine* values, ref CacheLine* spare, int passes, float[] mobility, Vector4[]? drift)
    {
        int items = (inverseCounts.Length + BlurJob.Vertices - 1) / BlurJob.Vertices;
        for (int pass = 0; pass < passes; pass++)
        {
            Simd.For(items, new BlurJob(this, values, spare, mobility, drift));
            var results = spare;
            spare = values;
            values = results;
        }
    }

    [MethodImpl(Hot)]
    private unsafe void BlurOnce<V>(int first, int end, CacheLine* values, CacheLine* results, float[] mobility, Vector4[]? drift)
        where V : unmanaged, ILanes<V>
    {
        // A line's last quad is unused.
        for (int lane = 0; lane < 12; lane += V.Count)
        {
            var v = (CacheLine*)((float*)values + lane);
            V isFirstQuad = V.Mask(15 >> lane);
            fixed (int* all = neighbours)
            {
                uint* n = (uint*)all + starts[first];
                for (int vertex = first; vertex < end; vertex++)
                {
                    V own = *(V*)(v + vertex);
                    V sum = default;
                    for (int* stop = all + starts[vertex + 1]; n < stop; n += Unrolled)
                        sum += SumOfFour<V>(v, n) + SumOfFour<V>(v, n + 4) - Unrolled * own;
                    sum *= inverseCounts[vertex];
                    if (drift is not null)
                        sum += V.Repeat(drift[vertex].AsVector128()) & isFirstQuad;
                    results[vertex].Part<V>(lane) = own + Rate * mobility[vertex] * sum;
                }
            }
        }
    }

    [MethodImpl(Inline)]
    private static unsafe V SumOfFour<V>(CacheLine* v, uint* n) where V : unmanaged, ILanes<V> =>
        *(V*)(v + n[0]) + *(V*)(v + n[1]) + (*(V*)(v + n[2]) + *(V*)(v + n[3]));

    [MethodImpl(Hot)]
    private unsafe void BlurOnce(int first, int end, Vector4[] values, Vector4[] results, float[]? mobility)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(values.Length, inverseCounts.Length);
        var ends = starts;
        var weights = inverseCounts;
        fixed (Vector4* v = values)
        fixed (int* all = neighbours)
        {
            uint* n = (uint*)all + ends[first];
            for (int vertex = first; vertex < end; vertex++)
            {
                var own = v[vertex];
                var sum = Vector4.Zero;
                for (int* stop = all + ends[vertex + 1]; n < stop; n += Unrolled)
                    sum += (v[n[0]] + v[n[1]] + (v[n[2]] + v[n[3]])) + (v[n[4]] + v[n[5]] + (v[n[6]] + v[n[7]])) - Unrolled * own;
                sum *= weights[vertex];
                results[vertex] = own + (mobility is null ? Rate : Rate * mobility[vertex]) * sum;
            }
        }
    }

    private readonly unsafe struct BlurJob(VertexGraph graph, CacheLine* from, CacheLine* to, float[] mobility, Vector4[]? drift)
        : IVectorJob
    {
        public const int Vertices = 2048;

        public void Run<V>(int item) where V : unmanaged, ILanes<V> => graph.BlurOnce<V>(
            item * Vertices, Math.Min(graph.inverseCounts.Length, (item + 1) * Vertices), from, to, mobility, drift);
    }
}
