using System.Runtime.CompilerServices;
using Crema.Geometry;

namespace Crema.Rendering;

/// <summary>
/// A camera with its picture size. View space has x to the right, y to the top and z along the line of sight, and the target
/// is at z = 1, so single precision serves any shot, however large or far from the origin.
/// </summary>
internal sealed class View
{
    private readonly Vector3d eye, right, top, forward;
    private readonly double scale;
    private readonly float perFocal;

    public View(Camera camera, int width, int height)
    {
        (right, top, forward) = camera.Axes();
        eye = camera.Position;
        scale = 1 / (camera.Target - camera.Position).Length;
        Width = width;
        Height = height;
        Focal = (float)(height / 2.0 / Math.Tan(double.DegreesToRadians(camera.FieldOfView / 2)));
        perFocal = 1 / Focal;
        Up = Vector3.Normalize(DirectionOf(camera.Up));
    }

    public int Width { get; }

    public int Height { get; }

    /// <summary>The focal length in pixels.</summary>
    public float Focal { get; }

    /// <summary>The world's up direction in view space.</summary>
    public Vector3 Up { get; }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector3 DirectionOf(Vector3d v) =>
        new((float)Vector3d.Dot(v, right), (float)Vector3d.Dot(v, top), (float)Vector3d.Dot(v, forward));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector3 PointOf(Vector3d position) => DirectionOf((position - eye) * scale);

    /// <summary>A step in view space as one in world space.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector3 InWorld(Vector3 step) => (Vector3)((right * step.X + top * step.Y + forward * step.Z) / scale);

    /// <summary>A point's pixel coordinates, and its nearness 1/z, which is linear across a triangle's image.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector3 Project(Vector3 point)
    {
        float nearness = 1 / point.Z;
        return new(Width * 0.5f + Focal * point.X * nearness, Height * 0.5f - Focal * point.Y * nearness, nearness);
    }

    /// <summary>The direction through pixel coordinates, with z = 1.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector3 RayThrough(float x, float y) => new((x - Width * 0.5f) * perFocal, (Height * 0.5f - y) * perFocal, 1);
}
