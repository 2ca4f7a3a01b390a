using Crema.Geometry;
using Crema.Scenes.Inputs;
using Crema.Surfaces;

namespace Crema.Scenes.Presets;

/// <summary>How large a shot's surface is, how fast it moves and which way it lies, from a few of its frames.</summary>
internal sealed class ShotMeasures
{
    private const int Samples = 6, VoxelsAlongLongestSide = 100;

    // A liquid that has this many times more level area across z than across y has settled with z up.
    private const double ClearLead = 2;

    private Vector3d levelArea;
    private double totalArea, totalSpeed;

    public ShotMeasures(Shot shot)
    {
        var (first, span) = (shot.Frames.First, shot.Frames.Count - 1L);
        int count = shot.Surface.IsStill ? 1 : (int)Math.Min(Samples, span + 1);
        Bounds = Outline.Of(shot, null).Bounds;
        for (int sample = 0; sample < count && Bounds.LongestSide > 0; sample++)
            Measure(shot.Surface, shot.TimeOf(first + (int)(span * sample / Math.Max(count - 1, 1))));
        // A liquid that is there for only a few frames may have been missed.
        for (int frame = first; frame <= shot.Frames.Last && Area == 0 && Bounds.LongestSide > 0; frame++)
            Measure(shot.Surface, shot.TimeOf(frame));
        IsLiquid = shot.Surface is ParticleSurface or VolumeSurface
            || (shot.IsMesh && shot.MeshAt(first).TriangleCount != shot.MeshAt(shot.Frames.Last).TriangleCount);
        for (int sample = 0; sample < count && shot.IsMesh && !IsLiquid && span >= 2 && !shot.Surface.IsStill; sample++)
            Acceleration =
                Math.Max(Acceleration, AccelerationAt(shot, first + 1 + (int)((span - 2) * sample / Math.Max(count - 1, 1))));
        bool isUpStated = shot.Animations.Any(file => file.Space is not null);
        IsZUp = shot.IsZUp || (IsLiquid && !isUpStated && levelArea.Z > ClearLead * levelArea.Y);
    }

    /// <summary>The box around the whole animation.</summary>
    public Box Bounds { get; }

    /// <summary>The largest area that was seen.</summary>
    public double Area { get; private set; }

    /// <summary>The first area that was seen.</summary>
    public double FirstArea { get; private set; }

    /// <summary>The mean speed of the surface.</summary>
    public double Speed => totalArea > 0 ? totalSpeed / totalArea : 0;

    /// <summary>The largest root mean square of its vertices' acceleration; 0 unless it is a mesh that keeps them.</summary>
    public double Acceleration { get; }

    /// <summary>What the scene or the format says, or else what the lie of a liquid suggests.</summary>
    public bool IsZUp { get; }

    /// <summary>Whether the surface is new in each frame.</summary>
    public bool IsLiquid { get; }

    /// <summary>The share of a mesh's or a liquid's area that faces up or down. It is a tenth on a ball.</summary>
    public double LevelShare(bool isZUp) => totalArea > 0 ? (isZUp ? levelArea.Z : levelArea.Y) / totalArea : 0;

    private static double AccelerationAt(Shot shot, int frame)
    {
        var (before, now, after) =
            (shot.MeshAt(frame - 1).Positions, shot.MeshAt(frame).Positions, shot.MeshAt(frame + 1).Positions);
        if (now.Length == 0 || before.Length != now.Length || after.Length != now.Length)
            return 0;
        return Math.Sqrt(now.Select((p, i) => Math.Pow((before[i] + after[i] - p * 2).Length, 2))
            .Average()) * shot.Fps * shot.Fps;
    }

    private void Measure(ISurface surface, double time)
    {
        if (surface.ShapeAt(new(time, 0, Bounds.LongestSide / VoxelsAlongLongestSide, [])) is not MeshShape mesh)
        {
            Count(Math.PI * Math.Pow(surface.BoundsAt(time).LongestSide, 2));
            return;
        }
        double whole = 0;
        for (int first = 0; first < mesh.Triangles.Length; first += 3)
        {
            double area = mesh.AreaFrom(first);
            var normal = Vector3.Abs(mesh.Normals[mesh.Triangles[first]]);
            levelArea += new Vector3d(0, normal.Y > 0.9 ? area : 0, normal.Z > 0.9 ? area : 0);
            totalSpeed += area * mesh.Velocities[mesh.Triangles[first]].Length();
            whole += area;
        }
        Count(whole);
    }

    private void Count(double area) =>
        (FirstArea, Area, totalArea) = (FirstArea > 0 ? FirstArea : area, Math.Max(Area, area), totalArea + area);
}
