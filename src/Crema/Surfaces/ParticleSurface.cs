using Crema.Geometry;

namespace Crema.Surfaces;

/// <summary>
/// The smooth surface of a particle liquid of one or more phases. The material follows the particles by their ids, else their
/// velocities, else a motion that is estimated. The attribute <c>phase</c> is the local mean of the phases' places in the list.
/// Particles that are parked on one spot are left out.
/// </summary>
public sealed class ParticleSurface : ISurface, IFollowedSurface
{
    /// <summary>Fewer particles, as at the first breath of an emitter, say little about the spacing.</summary>
    private const int EnoughToMeasure = 100;

    private readonly int count;
    private readonly double fps;
    private readonly SurfaceOptions options;
    private readonly IReadOnlyList<IFrameSource> sources;
    private readonly FrameCache<ParticleFrame>[] phases;

    // For each phase, where its first frame has particles parked.
    private readonly Vector3d[]?[] parkingSpots;
    private readonly FrameCache<Box> bounds;
    private readonly FrameMeshSequence remeshed;
    private readonly Vector3d gridOrigin;

    /// <summary>Creates the surface from one source for each phase. Their frames are each a <see cref="ParticleSet"/>.</summary>
    public ParticleSurface(IReadOnlyList<IFrameSource> phases, double fps, SurfaceOptions? options = null)
    {
        count = phases.Count > 0 ? phases[0].Count : 0;
        this.fps = fps;
        this.options = SurfaceOptions.Checked(options);
        if (phases.Any(phase => phase.Count != count))
            throw new InputException(
                "The phases have different numbers of frames. Give a range of frames that all of them have.");
        remeshed = new(count, fps, this.options, FrameMeshAt);
        bounds = new(2, BoundsOf);
        sources = [.. phases];
        parkingSpots = new Vector3d[phases.Count][];
        this.phases = [.. phases.Select((_, phase) => new FrameCache<ParticleFrame>(3, frame => Read(phase, frame)))];
        for (int phase = 0; phase < phases.Count; phase++)
            parkingSpots[phase] = this.phases[phase][0].Spots;
        var samples = Array.ConvertAll(this.phases, Sample);
        var fullest = samples.MaxBy(sample => sample.Positions.Length)!;
        Radius = this.options.ParticleRadius ?? ParticleSpacing.Estimate(fullest.Positions) / 2
            ?? throw new InputException("No frame has two particles whose spacing would give their radius. Set particle_radius.");
        // The grid goes with the particles, so that a shot gives the same surface wherever it is placed.
        gridOrigin = FirstAmongOthers(fullest.Positions);
        var components = AttributeComponent.Of(samples.SelectMany(sample => sample.Attributes));
        Attributes = [.. components.Select(component => component.Name).Prepend(ParticleCloud.Phase).Distinct()];
    }

    /// <summary>The particles' radius, as given or as estimated.</summary>
    public double Radius { get; }

    /// <inheritdoc/>
    public IReadOnlyList<string> Attributes { get; }

    /// <inheritdoc/>
    public bool IsStill => count == 1;

    /// <summary>Half the spacing of some particles, but for parked ones; null if there are no two at different places.</summary>
    public static double? EstimateRadius(ParticleSet particles) =>
        ParticleSpacing.Estimate(ParticleFrame.Of(new(particles.Positions)).Positions) / 2;

    /// <inheritdoc/>
    public Box BoundsAt(double time) => bounds.BoundsAt(time, fps, count);

    /// <inheritdoc/>
    public SurfaceShape ShapeAt(in SurfaceQuery query) => remeshed.ShapeAt(query);

    MotionShares IFollowedSurface.MotionAt(int frame) => remeshed.MotionAt(frame);

    SurfaceFlaw? IFollowedSurface.VelocityFlawAt(int frame) => remeshed.VelocityFlawAt(frame);

    /// <summary>The particles of any frame of a phase that are neither parked nor lost.</summary>
    internal Vector3d[] InUse(int phase, Vector3d[] positions) =>
        WithoutLost(ParticleFrame.Of(new(positions), parkingSpots[phase]).Positions);

    /// <summary>The particles that have a position, and have not escaped from their simulation.</summary>
    private Vector3d[] WithoutLost(Vector3d[] positions)
    {
        bool IsHeld(Vector3d position) => ParticleMesher.Reaches(gridOrigin, position, Radius);
        return Box.Around(positions) is var all && IsHeld(all.Min) && IsHeld(all.Max)
            ? positions
            : Array.FindAll(positions, IsHeld);
    }

    private static ParticleSet Checked(ParticleSet particles)
    {
        int count = particles.Positions.Length;
        if ((particles.Velocities?.Length ?? count) != count || (particles.Ids?.Length ?? count) != count
            || particles.Attributes.Any(attribute => attribute.Values.Length != (long)count * attribute.Components))
            throw new InputException("Particles that have velocities, ids or attributes must have them for every position.");
        return particles;
    }

    private ParticleFrame Read(int phase, int frame) =>
        ParticleFrame.Of(Checked(sources[phase].Read<ParticleSet>(frame)), parkingSpots[phase]);

    /// <summary>A frame two away is seldom needed, and would push a nearer one out of the cache.</summary>
    private ParticleFrame? Neighbour(int phase, int frame, int later) => frame + later < 0 || frame + later >= count ? null
        : Math.Abs(later) > 1 ? Read(phase, frame + later) : phases[phase][frame + later];

    /// <summary>A phase's first frame with enough particles, or else its fullest.</summary>
    private ParticleSet Sample(FrameCache<ParticleFrame> phase)
    {
        var fullest = phase[0];
        for (int frame = 1; frame < count && fullest.Positions.Length < EnoughToMeasure; frame++)
            fullest = phase[frame].Positions.Length > fullest.Positions.Length ? phase[frame] : fullest;
        return fullest.Live;
    }

    /// <summary>The first particle from which a grid reaches most of the others, as one that has escaped does not.</summary>
    private Vector3d FirstAmongOthers(Vector3d[] positions)
    {
        int samples = Math.Min(positions.Length, 31);
        foreach (var position in positions)
        {
            int reached = 0;
            for (long sample = 0; sample < samples; sample++)
                reached += ParticleMesher.Reaches(position, positions[sample * positions.Length / samples], Radius) ? 1 : 0;
            if (2 * reached > samples)
                return position;
        }
        return Array.Find(positions, position => position.IsFinite);
    }

    private Box BoundsOf(int frame)
    {
        var box = phases.Aggregate(Box.Empty, (box, phase) => box.Union(Box.Around(WithoutLost(phase[frame].Positions))));
        var margin = new Vector3d(1, 1, 1) * (ParticleMesher.DropRadius * Radius);
        return new(box.Min - margin, box.Max + margin);
    }

    private FrameMesh FrameMeshAt(int frame)
    {
        var cloud = new ParticleCloud(Array.ConvertAll(phases, phase => phase[frame]),
            (phase, later) => Neighbour(phase, frame, later), Attributes, Radius, (float)fps);
        var mesher = new ParticleMesher(cloud, Radius, gridOrigin);
        var mesh = mesher.MakeMesh(options);
        if (mesh.Velocities is { } velocities)
            mesher.AddRotation(mesh, velocities, (float)(0.1 / fps));
        if (mesh.Displacements is { } displacements)
            mesher.AddRotation(mesh, displacements, 1);
        return mesh;
    }
}
