using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Crema.Geometry;
using static Crema.Vectors.Simd;

namespace Crema.Surfaces;

/// <summary>
/// The particles of all phases at one frame, with what is known of their motion. W is 1 where a vector is known.
/// </summary>
internal sealed class ParticleCloud
{
    /// <summary>The attribute that holds the place of a particle's phase in the list.</summary>
    public const string Phase = "phase";

    private readonly double radius;
    private readonly float fps;
    private int movingCount;
    private int matchedCount;

    /// <param name="phases">For each phase, its particles at this frame.</param>
    /// <param name="neighbour">Gives a phase's particles some frames later, or null beyond the ends of the animation.</param>
    /// <param name="attributes">The names of the attributes' components.</param>
    /// <param name="radius">The particles' radius.</param>
    /// <param name="fps">Frames a second.</param>
    public ParticleCloud(
        ParticleSet[] phases, Func<int, int, ParticleSet?> neighbour, IReadOnlyList<string> attributes, double radius, float fps)
    {
        this.radius = radius;
        this.fps = fps;
        Positions = phases.Length == 1 ? phases[0].Positions : [.. phases.SelectMany(phase => phase.Positions)];
        Velocities = new Vector4[Positions.Length];
        Displacements = new Vector4[Positions.Length];
        Attributes = [.. attributes.Select(name => new PointValues(name, 1, new float[Positions.Length]))];
        for (int phase = 0, first = 0; phase < phases.Length; first += phases[phase++].Positions.Length)
        {
            var particles = phases[phase];
            var components = AttributeComponent.Of(phases[phase].Attributes);
            Flaws.AddRange(SurfaceFlaw.InAttributes(particles.Attributes));
            if (!SurfaceFlaw.AreFinite(MemoryMarshal.Cast<Vector3, float>(particles.Velocities)))
                Flaws.Add(SurfaceFlaw.Velocities);
            // Some exporters write zeros for velocities that they do not have. A liquid that starts at rest moves a frame later.
            if (!IsMoving(particles) && !IsMoving(neighbour(phase, 1)))
                particles = particles with { Velocities = null };
            AddMotion(particles, neighbour(phase, -1), particles.Velocities is null ? neighbour(phase, 1) : null, first);
            foreach (var (name, _, values) in Attributes)
            {
                // A lone file may number its own phases.
                var component = AttributeComponent.Find(components, name);
                bool isPlace = name == Phase && (phases.Length > 1 || component.Attribute is null);
                for (int particle = 0; particle < particles.Positions.Length; particle++)
                    values[first + particle] = isPlace ? phase : component[particle];
            }
        }
    }

    public Vector3d[] Positions { get; }

    public Vector4[] Velocities { get; }

    /// <summary>Since the frame before.</summary>
    public Vector4[] Displacements { get; }

    public PointValues[] Attributes { get; }

    public List<SurfaceFlaw> Flaws { get; } = [];

    public bool HasVelocities => movingCount > 0;

    /// <summary>
    /// Whether most particles were found again in the frame before. If not, the velocities alone are the better guide.
    /// </summary>
    public bool HasDisplacements => 2 * matchedCount > movingCount;

    private static bool IsMoving(ParticleSet? particles) => (particles?.Velocities).AsSpan().ContainsAnyExcept(Vector3.Zero);

    [MethodImpl(Hot)]
    private void AddMotion(ParticleSet particles, ParticleSet? before, ParticleSet? after, int first)
    {
        var (earlier, later) = (Match(particles, before), Match(particles, after));
        for (int particle = 0; particle < particles.Positions.Length; particle++)
        {
            var position = particles.Positions[particle];
            Vector3? since = earlier?[particle] is >= 0 and int past ? (Vector3)(position - before!.Positions[past]) : null;
            Vector3? until = later?[particle] is >= 0 and int next ? (Vector3)(after!.Positions[next] - position) : null;
            var velocity = particles.Velocities?[particle] ?? fps * ((since + until) / 2 ?? since ?? until);
            if (velocity is not { } known || !float.IsFinite(known.LengthSquared()))
                continue;
            // An emitter may hand the id of a dead particle to a new one, far away.
            if (since is { } moved && before!.Velocities?[earlier![particle]] is { } old
                && moved.Length() > 8 * radius + 2 * (known.Length() + old.Length()) / fps)
                since = null;
            Velocities[first + particle] = new(known, 1);
            Displacements[first + particle] = new(since ?? known / fps, 1);
            movingCount = movingCount + 1;
            matchedCount = matchedCount + (since is null ? 0 : 1);
        }
    }

    /// <summary>
    /// For each particle, itself in another frame or -1. Where there is nothing else to go by, the order may serve.
    /// </summary>
    private int[]? Match(ParticleSet particles, ParticleSet? other)
    {
        int[]? matches = null;
        if (particles.Ids is { } ids && other?.Ids is { } otherIds)
            matches = IdTable.Match(ids, otherIds);
        else if (particles.Velocities is null && particles.Positions.Length == other?.Positions.Length)
            matches = [.. Enumerable.Range(0, particles.Positions.Length)];
        return matches is not null && ParticleSpacing.AreCoherent(particles.Positions, other!.Positions, matches, radius)
            ? matches : null;
    }
}
