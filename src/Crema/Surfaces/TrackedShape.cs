using Crema.Geometry;
using Crema.Threading;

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
        Shape.Attributes.Resize(attributes.Count * count).Clear();
        for (int i = 0; i < attributes.Count; i++)
        {
            var values = Shape.Attributes.Span.Slice(i * count, count);
            from.Attributes.Blend(attributes[i], seams!.SourceCorners, 1, values);
            to.Attributes.Blend(attributes[i], seams.SourceCorners, share, values);
        }
        return Shape;
    }

    private void MeasureFaces(int first, int end)
    {
        var positions = Shape.Positions.Span;
        var motions = (timeStep > 0 ? Shape.Displacements : Shape.Velocities).Span;
        var (triangles, floor) = (topology.Triangles, (float)(ShortEdge * topology.MeanEdge * topology.MeanEdge));
        for (int triangle = first; triangle < end; triangle++)
        {
            int a = triangles[3 * triangle], b = triangles[3 * triangle + 1], c = triangles[3 * triangle + 2];
            var (ab, ac) = ((Vector3)(positions[b] - positions[a]), (Vector3)(positions[c] - positions[a]));
            var (moveB, moveC) = (motions[b] - motions[a], motions[c] - motions[a]);
            var cross = Vector3.Cross(ab, ac);
            float area = cross.Length();
            float change = timeStep > 0 ? area - Vector3.Cross(ab - moveB, ac - moveC).Length()
                : area > 0 ? Vector3.Dot(cross, Vector3.Cross(moveB, ac) + Vector3.Cross(ab, moveC)) / area : 0;
            // Max's weights, 1 / (|e1|² |e2|²) for the edges at a corner, give the exact normal on a sphere.
            float facingA = (ac - ab).LengthSquared() + floor, facingB = ac.LengthSquared() + floor;
            float facingC = ab.LengthSquared() + floor;
            var weights = Vector3.One / new Vector3(facingB * facingC, facingA * facingC, facingA * facingB);
            faces[triangle] = new(new(cross, area), new(weights, change));
        }
    }

    private void GatherFaces(int first, int end)
    {
        var measured = faces.Span;
        var numbers = System.Runtime.InteropServices.MemoryMarshal.Cast<Face, float>(measured);
        for (int vertex = first; vertex < end; vertex++)
        {
            var (normal, area, change) = (Vector4.Zero, 0f, 0f);
            foreach (int corner in topology.Fans[vertex])
            {
                var (triangle, place) = Math.DivRem((uint)corner, 3);
                ref var face = ref measured[(int)triangle];
                normal += face.CrossAndArea * numbers[(int)(8 * triangle + 4 + place)];
                (area, change) = (area + face.CrossAndArea.W, change + face.WeightsAndChange.W);
            }
            float growth = timeStep > 0 ? Math.Clamp(MathF.Log(area / (area - change)), -MaxLogChange, MaxLogChange) / timeStep
                : change / area;
            Shape.Normals[vertex] = MeshShape.Unit(normal.AsVector3());
            Shape.Growth[vertex] = float.IsFinite(growth) ? growth : 0;
        }
    }

    /// <summary>Areas are doubled; the change is that over the step, or the rate of change where there is no step.</summary>
    private record struct Face(Vector4 CrossAndArea, Vector4 WeightsAndChange);
}
