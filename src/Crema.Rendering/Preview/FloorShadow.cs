using System.Runtime.CompilerServices;
using Crema.Geometry;

namespace Crema.Rendering;

/// <summary>The soft shadow of a mesh on an unseen floor: dark and tight where the mesh is low, faint where it is high.</summary>
internal sealed class FloorShadow
{
    private const int Side = 128;
    private const int Margin = 24;

    private readonly float[] lowest = new float[Side * Side];
    private readonly float[] tight = new float[Side * Side];
    private readonly float[] wide = new float[Side * Side];
    private readonly float[] scratch = new float[Side * Side];

    // Takes view space to cells of the map in x and y, and to the height above the floor, in cells too, in z.
    private readonly Matrix4x4 toMap;

    /// <summary>Lays the floor under a box.</summary>
    public FloorShadow(View view, Vector3d up, Box bounds)
    {
        var front = Camera.FrontOf(up / up.Length);
        Vector3 y = view.DirectionOf(front), z = view.Up, x = Vector3.Cross(y, z);
        var turn = new Matrix4x4(x.X, y.X, z.X, 0, x.Y, y.Y, z.Y, 0, x.Z, y.Z, z.Z, 0, 0, 0, 0, 1);
        var (min, max) = (Vector3.PositiveInfinity, Vector3.NegativeInfinity);
        foreach (var corner in Camera.CornersOf(bounds))
        {
            var point = Vector3.Transform(view.PointOf(corner), turn);
            (min, max) = (Vector3.Min(min, point), Vector3.Max(max, point));
        }
        toMap = turn * Matrix4x4.CreateTranslation(-((min + max) / 2) with { Z = -min.Z })
            * Matrix4x4.CreateScale((Side - 2 * Margin) / Math.Max(max.X - min.X, max.Y - min.Y))
            * Matrix4x4.CreateTranslation(Side / 2, Side / 2, 0);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Cast(ViewMesh mesh)
    {
        lowest.AsSpan().Fill(float.PositiveInfinity);
        var points = mesh.Points.Span;
        foreach (var point in points)
            Mark(Vector3.Transform(point, toMap));
        // The vertices of a fine mesh leave no cell out; those of a coarse one do.
        if (mesh.Triangles.Length < 6 * Side * Side)
            MarkTriangles(points, mesh.Triangles);
        for (int cell = 0; cell < lowest.Length; cell++)
        {
            float height = Math.Max(lowest[cell], 0);
            tight[cell] = 1 / (1 + height * height / 16);
            wide[cell] = 1 / (1 + height * height / 1600);
        }
        Blur(tight, 1);
        Blur(wide, Margin / 4);
        for (int cell = 0; cell < wide.Length; cell++)
            wide[cell] = (1 - 0.6f * tight[cell]) * (1 - 0.7f * wide[cell]);
    }

    /// <summary>The share of light left where a ray from the eye meets the floor; 1 if it does not.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public float LightAlong(Vector3 ray)
    {
        var eye = toMap.Translation;
        var direction = Vector3.TransformNormal(ray, toMap);
        if (!(eye.Z > 0 && direction.Z < 0))
            return 1;
        var hit = eye - direction * (eye.Z / direction.Z) - new Vector3(0.5f);
        if (!(hit.X >= 0 && hit.Y >= 0 && hit.X < Side - 1 && hit.Y < Side - 1))
            return 1;
        int x = float.ConvertToIntegerNative<int>(hit.X), y = float.ConvertToIntegerNative<int>(hit.Y), at = y * Side + x;
        var columns = Vector2.Lerp(new(wide[at], wide[at + 1]), new(wide[at + Side], wide[at + Side + 1]), hit.Y - y);
        return float.Lerp(columns.X, columns.Y, hit.X - x);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Mark(Vector3 point)
    {
        if (!(point.X >= 0 && point.Y >= 0 && point.X < Side && point.Y < Side))
            return;
        int cell = float.ConvertToIntegerNative<int>(point.Y) * Side + float.ConvertToIntegerNative<int>(point.X);
        lowest[cell] = float.MinNative(lowest[cell], point.Z);
    }

    private void MarkTriangles(ReadOnlySpan<Vector3> points, int[] corners)
    {
        for (int first = 0; first + 2 < corners.Length; first += 3)
        {
            var a = Vector3.Transform(points[corners[first]], toMap);
            var toB = Vector3.Transform(points[corners[first + 1]], toMap) - a;
            var toC = Vector3.Transform(points[corners[first + 2]], toMap) - a;
            int stepsB = (int)Math.Min(2 * toB.Length(), 2 * Side) + 1, stepsC = (int)Math.Min(2 * toC.Length(), 2 * Side) + 1;
            for (int b = 0; b <= stepsB; b++)
            {
                for (int c = 0; c * stepsB <= (stepsB - b) * stepsC; c++)
                    Mark(a + toB * b / stepsB + toC * c / stepsC);
            }
        }
    }

    /// <summary>Three box filters along each axis, which is close to a Gaussian. Each pass also transposes the map.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Blur(float[] map, int radius)
    {
        var (from, to) = (map, scratch);
        for (int pass = 0; pass < 6; pass++, (from, to) = (to, from))
        {
            for (int y = 0; y < Side; y++)
            {
                float sum = 0;
                for (int x = -radius; x < Side; x++)
                {
                    sum += x + radius < Side ? from[y * Side + x + radius] : 0;
                    sum -= x > radius ? from[y * Side + x - radius - 1] : 0;
                    if (x >= 0)
                        to[x * Side + y] = sum / (2 * radius + 1);
                }
            }
        }
    }
}
