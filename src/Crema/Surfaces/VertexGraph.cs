using System.Buffers;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Crema.Geometry;
using Crema.Threading;
using static Crema.Vectors.Simd;

namespace Crema.Surfaces;

/// <summary>The neighbours of each vertex of a mesh, and filters over them.</summary>
internal sealed class VertexGraph
{
    /// <summary>The share of the way to its neighbours' mean that a value goes in a pass. At 1 fine ripples would last.</summary>
    private const float Rate = 0.75f;

    /// <summary>
    /// Each list is padded to a multiple of this with its own vertex, which spares the filter a mispredicted loop.
    /// </summary>
    private const int Batch = 8;

    private readonly int[] starts, neighbours;
    private readonly float[] inverseCounts;

    [MethodImpl(Hot)]
    public VertexGraph(int[] triangles, Groups fans)
    {
        (starts, inverseCounts) = (new int[fans.Count + 1], new float[fans.Count]);
        for (int vertex = 0; vertex < fans.Count; vertex++)
            starts[vertex + 1] = starts[vertex] + (fans[vertex].Length + Batch - 1) / Batch * Batch;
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
    /// Blurs, and adds back the blur of what that took away: ripples go, and broad shapes keep their size. It runs on the
    /// changes, which fit single precision, with those of a vertex's position and of its two motions in one vector.
    /// </summary>
    [MethodImpl(Hot)]
    public unsafe void Smooth(Vector3d[] positions, Vector3[]? velocities, Vector3[]? displacements, int passes, float[] mobility)
    {
        int count = positions.Length;
        var room = ArrayPool<Lanes>.Shared.Rent(2 * count + 1);
        var drift = ArrayPool<Vector4>.Shared.Rent(count);
        fixed (Lanes* start = room)
        {
            Lanes* values = (Lanes*)((nint)start + 63 & ~63), spare = values + count;
            for (int vertex = 0; vertex < count; vertex++)
            {
                var (own, sum) = (positions[vertex], default(Vector3d));
                foreach (int neighbour in this[vertex])
                    sum += positions[neighbour] - own;
                drift[vertex] = ((Vector3)sum).AsVector4() * inverseCounts[vertex];
                var parts = (Vector4*)(values + vertex);
                (parts[0], parts[1], parts[2], parts[3]) = (default, At(velocities, vertex), At(displacements, vertex), default);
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
        ArrayPool<Lanes>.Shared.Return(room);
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
    private unsafe void Blur(ref Lanes* values, ref Lanes* spare, int passes, float[] mobility, Vector4[]? drift)
    {
        for (int pass = 0; pass < passes; pass++)
        {
            Lanes* from = values, to = spare;
            Chunks.For(inverseCounts.Length, (Graph: this, From: (nint)from, To: (nint)to, mobility, drift),
                static (first, end, job) =>
                    job.Graph.BlurOnce(first, end, (Lanes*)job.From, (Lanes*)job.To, job.mobility, job.drift));
            values = to;
            spare = from;
        }
    }

    [MethodImpl(Hot)]
    private unsafe void BlurOnce(int first, int end, Lanes* v, Lanes* results, float[] mobility, Vector4[]? drift)
    {
        var (ends, weights) = (starts, inverseCounts);
        fixed (int* all = neighbours)
        {
            uint* n = (uint*)all + ends[first];
            for (int vertex = first; vertex < end; vertex++)
            {
                Lanes own = v[vertex], sum = Lanes.Zero;
                for (int* stop = all + ends[vertex + 1]; n < stop; n += Batch)
                    sum += (v[n[0]] + v[n[1]] + (v[n[2]] + v[n[3]])) + (v[n[4]] + v[n[5]] + (v[n[6]] + v[n[7]])) - Batch * own;
                sum *= weights[vertex];
                if (drift is not null)
                    sum += drift[vertex].AsVector128().ToVector256().ToVector512();
                results[vertex] = own + Rate * mobility[vertex] * sum;
            }
        }
    }

    [MethodImpl(Hot)]
    private unsafe void BlurOnce(int first, int end, Vector4[] values, Vector4[] results, float[]? mobility)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(values.Length, inverseCounts.Length);
        var (ends, weights) = (starts, inverseCounts);
        fixed (Vector4* v = values)
        fixed (int* all = neighbours)
        {
            uint* n = (uint*)all + ends[first];
            for (int vertex = first; vertex < end; vertex++)
            {
                var (own, sum) = (v[vertex], Vector4.Zero);
                for (int* stop = all + ends[vertex + 1]; n < stop; n += Batch)
                    sum += (v[n[0]] + v[n[1]] + (v[n[2]] + v[n[3]])) + (v[n[4]] + v[n[5]] + (v[n[6]] + v[n[7]])) - Batch * own;
                sum *= weights[vertex];
                results[vertex] = own + (mobility is null ? Rate : Rate * mobility[vertex]) * sum;
            }
        }
    }
}
