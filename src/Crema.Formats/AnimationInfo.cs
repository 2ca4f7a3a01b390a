using System.Globalization;
using System.Text;
using System.Text.Json;
using Crema.Formats.Sequences;
using Crema.Geometry;
using Crema.Surfaces;
using static System.FormattableString;

namespace Crema.Formats;

/// <summary>What an animation holds. Counts and bounds are those of its first frame.</summary>
public sealed class AnimationInfo
{
    private const int VoxelsAlongLongestSide = 200;

    private readonly Lazy<MotionSample?> motion;

    private readonly string[] velocityGrids;
    private readonly int parked;

    /// <summary>Reads the first frame and, for the suggestions, the first that is not empty and the last.</summary>
    public AnimationInfo(Animation animation)
    {
        Animation = animation;
        motion = new(() => MotionSample.Of(animation));
        var first = animation.ReadAsNamed(0);
        (Points, Triangles) = (first.Points().Length, (first as Mesh)?.TriangleCount ?? 0);
        var inUse = first is ParticleSet stored ? ParticleFrame.Of(stored) : null;
        (first, parked) = (inUse?.Live ?? first, inUse?.ParkedCount ?? 0);
        Bounds = first.Bounds();
        Grids = animation.ListGrids();

        GeometryFrame Read(int index) => (index == 0 ? null : animation.ReadAsNamed(index)) switch
        {
            ParticleSet particles => ParticleFrame.Of(particles, inUse?.Spots).Live,
            var other => other ?? first,
        };
        var filled = Read(animation.FirstFilledIndex);
        // A pool of particles may all be parked before they are emitted.
        for (int index = 1; index < animation.Count && parked > 0 && filled.IsEmpty(); index++)
            filled = Read(index);
        var last = Read(animation.Count - 1);
        Attributes = [.. NamesIn(filled).Distinct()];
        velocityGrids = [.. (filled as Volume)?.VelocityGrids.Select(grid => grid.Name) ?? []];
        if (Kind == GeometryKind.Particles)
        {
            // An emitter's first few particles say little, and a liquid that has splashed is looser than at rest.
            var sample = filled.Points().Length >= Math.Min(100, last.Points().Length) ? filled : last;
            ParticleRadius = ParticleSurface.EstimateRadius((ParticleSet)sample);
        }
        var side = filled.Bounds().Union(last.Bounds()).LongestSide + 2 * (ParticleRadius ?? 0);
        SuggestedVoxelSize = side > 0 && double.IsFinite(side) ? ToTwoDigits(side / VoxelsAlongLongestSide) : null;
    }

    /// <summary>The animation, which has the format, the frame numbers and the frame rate.</summary>
    public Animation Animation { get; }

    /// <summary>What the frames hold.</summary>
    public GeometryKind Kind => Animation.Kind;

    /// <summary>The vertices or particles, as stored.</summary>
    public int Points { get; }

    /// <summary>The triangles, after polygons are cut up.</summary>
    public int Triangles { get; }

    /// <summary>The box around the points in use, or around the centres of the surface grid's active voxels.</summary>
    public Box Bounds { get; }

    /// <summary>
    /// The names of the attributes, with <c>velocity</c>, <c>id</c>, <c>normal</c> and <c>uv</c> if there are any.
    /// </summary>
    public IReadOnlyList<string> Attributes { get; }

    /// <summary>All grids of an OpenVDB file; none for other formats.</summary>
    public IReadOnlyList<GridInfo> Grids { get; }

    /// <summary>Half of the particles' spacing; null unless there are two particles.</summary>
    public double? ParticleRadius { get; }

    /// <summary>A voxel size that gives about 200 voxels along the longest side; null if there is no geometry.</summary>
    public double? SuggestedVoxelSize { get; }

    /// <summary>
    /// How a run would follow the motion, in words; null for a still. It reads a few more frames when first asked.
    /// </summary>
    public string? Motion => motion.Value is { } sample ? MotionWords.Ways(sample.Shares) : null;

    private string KindName => Kind.ToString().ToLowerInvariant();

    /// <summary>A JSON object. What is not known is null.</summary>
    public string ToJson()
    {
        using var stream = new MemoryStream();
        using (var json = new Utf8JsonWriter(stream, new() { Indented = true, NewLine = "\n" }))
        {
            json.WriteStartObject();
            json.WriteString("kind", KindName);
            json.WriteString("format", Animation.Format);
            json.WriteNumber("frames", Animation.Count);
            json.WriteNumber("first_frame", Animation.FirstFrame);
            json.WriteNumber("last_frame", Animation.LastFrame);
            WriteNumber(json, "fps", Animation.Fps);
            json.WriteNumber("points", Points);
            json.WriteNumber("parked_points", parked);
            json.WriteNumber("triangles", Triangles);
            json.WritePropertyName("bounds");
            json.WriteRawValue(Bounds.IsEmpty ? "null" : $"[{ToJson(Bounds.Min)}, {ToJson(Bounds.Max)}]");
            json.WriteStartArray("attributes");
            foreach (var name in Attributes)
                json.WriteStringValue(name);
            json.WriteEndArray();
            WriteGrids(json);
            WriteNumber(json, "particle_radius", ParticleRadius);
            WriteNumber(json, "suggested_voxel_size", SuggestedVoxelSize);
            WriteMotion(json);
            json.WriteString("warning", Animation.Warning);
            json.WriteEndObject();
        }
        return Encoding.UTF8.GetString(stream.ToArray());
    }

    /// <summary>A table for people, with a line for each fact that is known.</summary>
    public override string ToString()
    {
        static string Show(Vector3d p) => Invariant($"({p.X:G7}, {p.Y:G7}, {p.Z:G7})");
        static string WithAlias(string name) =>
            FrameContent.Identifier(name) is var alias && alias != name ? $"{name} (input.{alias})" : name;
        (string Label, string? Value)[] rows =
        [
            ("Kind", $"{KindName} ({Animation.Format})"),
            ("Frames", Animation.IsStill ? "1 (still)" : Invariant(
                $"{Animation.Count} ({Animation.FirstFrame} to {Animation.LastFrame})")),
            ("Frame rate",
                Animation.Fps is { } fps ? Invariant($"{fps:G6} a second") : Animation.IsStill ? null : "not in the file"),
            ("Up axis", Animation.Space is null ? null : Animation.Space.IsZUp ? "z" : "y"),
            ("Unit", Animation.Space is null ? null : Invariant($"{Animation.Space.MetersPerUnit:G6} m")),
            ("Points", Kind == GeometryKind.Volume ? null : Invariant($"{Points:N0}")),
            ("Parked", parked > 0 ? Invariant($"{parked:N0} of them, which are left out") : null),
            ("Triangles", Kind == GeometryKind.Mesh ? Invariant($"{Triangles:N0}") : null),
            ("Bounds", Bounds.IsEmpty ? "none: the first frame is empty" : $"{Show(Bounds.Min)} to {Show(Bounds.Max)}"),
            ("Attributes", Attributes.Count == 0 ? "none" : string.Join(", ", Attributes.Select(WithAlias))),
            .. Grids.Select(grid => ("Grid", (string?)Invariant($"{grid.Name}: {grid.ActiveVoxels:N0} active voxels"))),
            ("Velocity grid", velocityGrids.Length > 0 ? string.Join(", ", velocityGrids) : null),
            ("Particle radius", ParticleRadius is { } radius ? Invariant($"{radius:G3} (estimated)") : null),
            ("Voxel size", SuggestedVoxelSize is { } size ? Invariant($"{size} (suggested)") : null),
            ("Motion", Motion),
            ("Warning", motion.Value?.VelocityWarning),
            ("Warning", Animation.Warning),
        ];
        return string.Join('\n', rows.Where(row => row.Value is not null).Select(row => $"{row.Label,-17}{row.Value}"));
    }

    private static IEnumerable<string> NamesIn(GeometryFrame frame)
    {
        static string[] If(object? values, string name) => values is null ? [] : [name];
        return frame switch
        {
            Mesh mesh =>
                [.. If(mesh.Velocities, "velocity"), .. If(mesh.Normals, "normal"), .. If(mesh.CornerUVs, "uv"),
                    .. mesh.Attributes.Select(a => a.Name)],
            ParticleSet set => [.. If(set.Velocities, "velocity"), .. If(set.Ids, "id"), .. set.Attributes.Select(a => a.Name)],
            Volume volume =>
                [.. volume.VelocityGrids.Take(1).Select(_ => "velocity"), .. volume.Attributes.Select(grid => grid.Name)],
            _ => [],
        };
    }

    private static double ToTwoDigits(double value) => double.Parse(Invariant($"{value:E1}"), CultureInfo.InvariantCulture);

    private static string ToJson(Vector3d p) => Invariant($"[{p.X}, {p.Y}, {p.Z}]");

    private static void WriteNumber(Utf8JsonWriter json, string name, double? value)
    {
        if (value is { } number && double.IsFinite(number))
            json.WriteNumber(name, number);
        else
            json.WriteNull(name);
    }

    private void WriteMotion(Utf8JsonWriter json)
    {
        if (motion.Value is not { Shares: var shares } sample)
        {
            json.WriteNull("motion");
            return;
        }
        json.WriteStartObject("motion");
        json.WriteNumber("vertices", shares.Vertices);
        json.WriteNumber("ids", shares.Ids);
        json.WriteNumber("velocities", shares.Velocities);
        json.WriteNumber("shape", shares.Shape);
        json.WriteNumber("new", shares.New);
        json.WriteString("warning", sample.VelocityWarning);
        json.WriteEndObject();
    }

    private void WriteGrids(Utf8JsonWriter json)
    {
        json.WriteStartArray("grids");
        foreach (var grid in Grids)
        {
            json.WriteStartObject();
            json.WriteString("name", grid.Name);
            json.WriteNumber("active_voxels", grid.ActiveVoxels);
            json.WriteEndObject();
        }
        json.WriteEndArray();
        json.WriteStartArray("velocity_grids");
        Array.ForEach(velocityGrids, json.WriteStringValue);
        json.WriteEndArray();
    }
}
