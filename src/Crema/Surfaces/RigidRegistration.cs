using System.Runtime.CompilerServices;
using Crema.Geometry;
using Crema.Threading;
using static Crema.Vectors.Simd;

namespace Crema.Surfaces;

/// <summary>
/// Guesses how each connected piece of a mesh has moved, as a rigid body, from the shapes of two frames alone. It matches pieces
/// by place and area, and fits each by point-to-plane ICP (Chen and Medioni 1992).
/// </summary>
internal static class RigidRegistration
{
    private const int Samples = 256;
    private const int Rounds = 8;

    /// <summary>
    /// Tikhonov damping. It holds back the slides and turns that a shape does not show, such as any turn of a ball.
    /// </summary>
    private const float Damping = 0.01f;

    /// <summary>For each vertex of a mesh, the way to it from its place in another frame.</summary>
    public static Vector3[] Estimate(FrameMesh mesh, FrameMesh other)
    {
        var pieces = PiecesOf(mesh);
        var otherPieces = PiecesOf(other);
        var tree = TreeOf(pieces);
        var otherTree = TreeOf(otherPieces);
        var displacements = new Vector3[mesh.Count];
        Workers.For(pieces.Length, 0, (index, _) =>
        {
            var piece = pieces[index];
            int match = Counterpart(piece, otherTree, otherPieces);
            bool isMutual = match >= 0 && Counterpart(otherPieces[match], tree, pieces) == index;
            var pose = Fit(mesh, other, piece, isMutual ? (Vector3)(otherPieces[match].Center - piece.Center) : default);
            foreach (int vertex in piece.Vertices.Span)
            {
                var arm = (Vector3)(mesh.Positions[vertex] - piece.Center);
                displacements[vertex] = FrameMesh.FiniteOrZero(arm - Vector3.Transform(arm, pose.Turn) - pose.Shift);
            }
        });
        return displacements;
    }

    private static PointTree TreeOf(Piece[] pieces) => new(Array.ConvertAll(pieces, piece => piece.Center));

    /// <summary>The nearest piece of about the same area, or -1.</summary>
    private static int Counterpart(Piece piece, PointTree tree, Piece[] candidates) =>
        tree.Nearest(piece.Center, new Unlike(candidates, piece), double.MaxValue);

    private static Piece[] PiecesOf(FrameMesh mesh)
    {
        var members = new Groups(mesh.Pieces.Labels, mesh.Pieces.Count);
        var count = mesh.Pieces.Count;
        var areas = mesh.VectorAreas;
        var pieces = new Piece[count];
        for (int piece = 0; piece < count; piece++)
        {
            var origin = mesh.Positions[members[piece][0]];
            Vector3d moment = default;
            double area = 1e-30;
            foreach (int vertex in members[piece])
            {
                moment = moment + (mesh.Positions[vertex] - origin) * areas[vertex].W;
                area = area + areas[vertex].W;
            }
            float radius = MathF.Max((float)Math.Sqrt(area / (4 * Math.PI)), mesh.MeanEdge / 4);
            pieces[piece] =
                new(members.Members.AsMemory(members.Starts[piece], members[piece].Length), origin + moment / area, radius);
        }
        return pieces;
    }

    /// <summary>
    /// For a small shift t and turn ω, each sample asks for n·t + (arm × n)·ω = n·(the way to its foot), with n the normal there.
    /// A round solves these by least squares. The unknowns are t and ω · radius, so that all six are lengths.
    /// </summary>
    [MethodImpl(Hot)]
    private static (Quaternion Turn, Vector3 Shift) Fit(FrameMesh mesh, FrameMesh other, Piece piece, Vector3 shift)
    {
        var turn = Quaternion.Identity;
        var vertices = piece.Vertices.Span;
        int samples = Math.Min(Samples, vertices.Length);
        Span<float> system = stackalloc float[6 * 7];
        for (int round = 0; round < Rounds; round++)
        {
            system.Clear();
            for (int sample = 0; sample < samples; sample++)
            {
                int vertex = vertices[(int)((long)sample * vertices.Length / samples)];
                var arm = Vector3.Transform((Vector3)(mesh.Positions[vertex] - piece.Center), turn);
                var place = piece.Center + (arm + shift);
                var facing = Vector3.Transform(mesh.Normals[vertex], turn);
                var foot = other.ClosestPoint(place, facing, FootPoint.None, piece.Radius + other.MeanEdge);
                if (!foot.IsFound)
                    continue;
                var normal = MeshShape.Unit(foot.Blend(other.Normals));
                var lever = Vector3.Cross(arm, normal) / piece.Radius;
                ReadOnlySpan<float> row =
                    [normal.X, normal.Y, normal.Z, lever.X, lever.Y, lever.Z, Vector3.Dot(foot.From(other, place), normal)];
                for (int entry = 0; entry < system.Length; entry++)
                    system[entry] += row[entry / 7] * row[entry % 7] / samples;
            }
            Solve(system);
            // Unknown k is at 7k + 6.
            var spin = new Vector3(system[27], system[34], system[41]) / piece.Radius;
            shift += new Vector3(system[6], system[13], system[20]);
            turn = Quaternion.Normalize(new Quaternion(spin / 2, 1) * turn);
        }
        return (turn, shift);
    }

    /// <summary>
    /// Gauss-Jordan on six damped normal equations, which need no pivoting. The last column becomes the solution.
    /// </summary>
    [MethodImpl(Hot)]
    private static void Solve(Span<float> system)
    {
        for (int pivot = 0; pivot < 6; pivot++)
        {
            float scale = 1 / (system[8 * pivot] + Damping);
            for (int column = pivot + 1; column < 7; column++)
            {
                float value = system[7 * pivot + column] *= scale;
                for (int row = 0; row < 6; row++)
                    system[7 * row + column] -= row == pivot ? 0 : system[7 * row + pivot] * value;
            }
        }
    }

    /// <summary>The radius is that of the ball with the piece's area.</summary>
    private readonly record struct Piece(ReadOnlyMemory<int> Vertices, Vector3d Center, float Radius);

    /// <summary>A radius that is off by a tenth counts as two radii of distance, and one off by half rules a piece out.</summary>
    private readonly struct Unlike(Piece[] candidates, Piece piece) : IPointPenalty
    {
        public double Of(int point) => Math.Abs(Math.Log(candidates[point].Radius / piece.Radius)) is < 0.4 and var change
            ? Math.Pow(20 * change * piece.Radius, 2) : double.PositiveInfinity;
    }
}
