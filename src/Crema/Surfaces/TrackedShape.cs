using System.Runtime.CompilerServices;
using Crema.Geometry;
using Crema.Threading;
using static Crema.Geometry.Vector3d;
using static Crema.Vectors.Simd;

namespace Crema.Surfaces;

/// <summary>Works out normals, growth, edges and attributes for a mesh whose vertices are material points.</summary>
internal sealed class TrackedShape
{
    /// <summary>The logarithm of the most by which an area counts as changed in a step: a collapse must stay finite.</summary>
    private const float MaxLogChange = 5;

    /// <summary>
    /// Edges below this share of the mean squared edge get no greater weight, as their direction is rounding noise.
    /// </summary>
    private const float ShortEdge = 1e-4f;

    private readonly Buffer<Face> faces = new();
    private MeshTopology topology = null!;
    private float timeStep;

    public MeshShape Shape { get; } = new();

    /// <summary>Makes room for the topology's vertices. The caller then sets positions, velocities and displacements.</summary>
    public void Begin(MeshTopology meshTopology)
    {
        topology = meshTopology;
        Shape.ResizeVertices(topology.Sources.Length);
        Shape.Jumps.Clear();
    }

    /// <summary>Completes the shape.</summary>
    /// <param name="seconds">The length of the step, or 0 to take the growth from the velocities.</param>
    /// <param name="attributes">The attributes that are asked for.</param>
    /// <param name="from">The frame that has the topology and the first values of the attributes.</param>
    /// <param name="to">The frame that has their last values.</param>
    /// <param name="share">How far the attributes are from the first values to the last.</param>
    public MeshShape Finish(float seconds, IReadOnlyList<string> attributes, TrackedMesh from, TrackedMesh to, float share)
    {
        timeStep = seconds;
        faces.Resize(topology.Triangles.Length / 3);
        Chunks.For(faces.Length, this, static (first, end, self) => self.MeasureFaces(first, end));
        Chunks.For(topology.Sources.Length, this, static (first, end, self) => self.GatherFaces(first, end));
        var seams = attributes.Count > 0 ? from.Seams.Value : null;
        Shape.SetTriangles(seams?.Triangles ?? topology.Triangles, topology.BoundaryCorners);
        Shape.AppendCopies(seams?.Originals);
        int count = Shape.Positions.Length;
        Shape.IsTracked.Resize(count).Fill(true);
        var welds = Shape.Welds.Resize(count);
        topology.Sources.CopyTo(welds);
        for (int copy = topology.Sources.Length; copy < count; copy++)
            welds[copy] = welds[seams!.Originals[copy - topology.Sources.Length]];

        Shape.Attributes.Resize(attributes.Count * count).Clear();
        for (int i = 0; i < attributes.Count; i++)
        {
            var values = Shape.Attributes.Span.Slice(i * count, count);
            from.Attributes.Blend(attributes[i], seams!.SourceCorners, 1, values);
            to.Attributes.Blend(attributes[i], seams.SourceCorners, share, values);
        }
        Shape.Flaws = attributes.Count > 0 ? (share > 0 ? to : from).Attributes.Flaws : [];
        return Shape;
    }

    [MethodImpl(Hot)]
    private void MeasureFaces(int first, int end)
    {
        var positions = Shape.Positions.Span;
        var motions = (timeStep > 0 ? Shape.Displacements : Shape.Velocities).Span;
        var measured = faces.Span;
        var triangles = topology.Triangles;
        var floor = ShortEdge * topology.MeanEdge * topology.MeanEdge;
        var hasStep = timeStep > 0;
        for (int triangle = first; triangle < end; triangle++)
        {
            int a = triangles[3 * triangle], b = triangles[3 * triangle + 1], c = triangles[3 * triangle + 2];
            Vector3d ab = positions[b] - positions[a], ac = positions[c] - positions[a];
            Vector3d moveB = motions[b] - motions[a], moveC = motions[c] - motions[a];
            var cross = Cross(ab, ac);
            double area = cross.Length;
            // The rate of |cross| is cross · (the rate of cross) / |cross|.
            double change = hasStep ? area - Cross(ab - moveB, ac - moveC).Length
                : area > 0 ? Dot(cross, Cross(moveB, ac) + Cross(ab, moveC)) / area : 0;
            // The weights of Max 1999, 1 / (|e1|² |e2|²) for the edges at a corner, give the exact normal on a sphere.
            double facingA = Dot(ac - ab, ac - ab) + floor, facingB = Dot(ac, ac) + floor, facingC = Dot(ab, ab) + floor;
            double scale = 1 / (facingA * facingB * facingC);
            ref var face = ref measured[triangle];
            (face[0], face[1], face[2]) = ((float)(facingA * scale), (float)(facingB * scale), (float)(facingC * scale));
            (face[3], face[4], face[5]) = ((float)cross.X, (float)cross.Y, (float)cross.Z);
            face[6] = (float)area;
            face[7] = (float)change;
        }
    }

    [MethodImpl(Hot)]
    private void GatherFaces(int first, int end)
    {
        var measured = faces.Span;
        for (int vertex = first; vertex < end; vertex++)
        {
            Vector4 normal = default;
            Vector4 tail = default;
            foreach (uint corner in topology.Fans[vertex])
            {
                ReadOnlySpan<float> face = measured[(int)(corner / 3)];
                normal += Vector4.Create(face[3..]) * face[(int)(corner % 3)];
                tail += Vector4.Create(face[4..]);
            }
            var area = tail.Z;
            var change = tail.W;
            float growth = timeStep > 0
                ? Math.Clamp(MathF.Log(area / (area - change)), -MaxLogChange, MaxLogChange) / timeStep : change / area;
            Shape.Normals[vertex] = MeshShape.Unit(normal.AsVector3());
            Shape.Growth[vertex] = float.IsFinite(growth) ? growth : 0;
        }
    }

    /// <summary>
    /// A triangle's three corner weights, its cross product, that one's length, and the change in that length over the step, or
    /// its rate of change where there is no step.
    /// </summary>
    [InlineArray(8)]
    private struct Face
    {
        private float first;
    }
}
