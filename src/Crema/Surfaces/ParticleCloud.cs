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
    public ParticleCloud(ParticleFrame[] phases, Func<int, int, ParticleFrame?> neighbour, IReadOnlyList<string> attributes,
        double radius, float fps)
    {
        this.radius = radius;
        this.fps = fps;
        Positions = phases.Length == 1 ? phases[0].Positions : [.. phases.SelectMany(phase => phase.Positions)];
        Velocities = new Vector4[Positions.Length];
        Displacements = new Vector4[Positions.Length];
        Attributes = [.. attributes.Select(name => new PointValues(name, 1, new float[Positions.Length]))];
        for (int phase = 0, first = 0; phase < phases.Length; first += phases[phase++].Positions.Length)
        {
            var particles = phases[phase].Live;
            var components = AttributeComponent.Of(particles.Attributes);
            if (phases[phase].ParkedCount > 0)
                Flaws.Add(SurfaceFlaw.ParkedParticles(phases[phase].ParkedCount, phases[phase].Spots));
            Flaws.AddRange(SurfaceFlaw.InAttributes(particles.Attributes));
            if (!SurfaceFlaw.AreFinite(MemoryMarshal.Cast<Vector3, float>(particles.Velocities)))
                Flaws.Add(SurfaceFlaw.Velocities);
            // Some exporters write zeros for velocities that they do not have. A liquid that starts at rest moves a frame later.
            var velocities = IsMoving(phases[phase]) || IsMoving(neighbour(phase, 1)) ? particles.Velocities : null;
            ParticleSteps? Steps(int direction) => ParticleSteps.Of(
                later => later == 0 ? phases[phase] : neighbour(phase, later), direction, velocities is not null, radius, fps);
            var earlier = Steps(-1);
            if (earlier is { HasJumps: true })
                Flaws.Add(SurfaceFlaw.ParticleJumps);
            AddMotion(particles.Positions.Length, velocities, earlier, velocities is null ? Steps(1) : null, first);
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

    private static bool IsMoving(ParticleFrame? frame) => (frame?.Live.Velocities).AsSpan().ContainsAnyExcept(Vector3.Zero);

    [MethodImpl(Hot)]
    private void AddMotion(int count, Vector3[]? velocities, ParticleSteps? earlier, ParticleSteps? later, int first)
    {
        for (int particle = 0; particle < count; particle++)
        {
            var since = earlier?.At(particle);
            var until = later?.At(particle);
            var velocity = velocities?[particle] ?? fps * ((since + until) / 2 ?? since ?? until);
            if (velocity is not { } known || !float.IsFinite(known.LengthSquared()))
                continue;
            // An emitter may hand the id of a dead particle to a new one, far away.
            if (since is { } moved && earlier!.OtherVelocity(particle) is { } old
                && moved.Length() > 8 * radius + 2 * (known.Length() + old.Length()) / fps)
                since = null;
            Velocities[first + particle] = new(known, 1);
            Displacements[first + particle] = new(since ?? known / fps, 1);
            movingCount = movingCount + 1;
            matchedCount = matchedCount + (since is null ? 0 : 1);
        }
    }
}
