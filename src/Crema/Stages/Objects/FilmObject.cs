using Crema.Bands;
using Crema.Formulas;
using Crema.Settings;
using Crema.Surfaces;

namespace Crema.Stages;

/// <summary>One object, and what formulas read of it on the band.</summary>
internal sealed class FilmObject
{
    private const int Probes = 16;

    private readonly Band band;
    private readonly ObjectTargets read;
    private readonly ScalarField spareDistance = new();
    private readonly VectorField spareVelocity = VectorField.Empty();
    private double travel;

    /// <param name="settings">The object.</param>
    /// <param name="variables">Gains its names.</param>
    /// <param name="isRead">Whether any formula reads a name. Only those get values.</param>
    public FilmObject(ObjectSettings settings, VariableTable variables, Func<string, bool> isRead)
    {
        Settings = settings;
        band = variables.Band;
        Pose = new(settings.Surface, band);
        variables.Add($"{Name}.distance", Distance);
        variables.Add($"{Name}.v", Velocity);
        bool isVelocityRead = isRead($"{Name}.vx") || isRead($"{Name}.vy") || isRead($"{Name}.vz");
        read = new(isRead($"{Name}.distance") ? Distance : null, isVelocityRead ? Velocity : null, null);
    }

    public ObjectSettings Settings { get; }

    public string Name => Settings.Name;

    public ObjectPose Pose { get; }

    /// <summary>In units.</summary>
    public ScalarField Distance { get; } = new();

    public VectorField Velocity { get; } = VectorField.Empty();

    public bool IsRead => read.IsEverywhere;

    /// <summary>No closest point was nearer than this many voxels when it was last sampled.</summary>
    public double Clearance { get; private set; }

    /// <summary>
    /// Formulas and keyframes can do anything within a frame, and cost nothing to read. A cache's path is one curve a frame.
    /// </summary>
    private bool HasFreePath => Pose.IsSphere || Settings.Surface is KeyframedSurface;

    public bool IsReadBy(ReadOnlySpan<BoundFormula> formulas)
    {
        foreach (var formula in formulas)
        {
            if (formula.Reads(Distance) || formula.Reads(Velocity.X) || formula.Reads(Velocity.Y) || formula.Reads(Velocity.Z))
                return true;
        }
        return false;
    }

    /// <summary>Gives the formulas' variables their values.</summary>
    /// <param name="time">When.</param>
    /// <param name="step">The seconds since it was last sampled.</param>
    /// <param name="points">From each voxel to its point, in voxels.</param>
    /// <param name="walls">If given, it is added to them.</param>
    public void Sample(double time, double step, VectorField points, Walls? walls = null)
    {
        float least = Fill(time, step, points, walls);
        Clearance = IsRead ? Math.Max(least, 0) : 0;
        travel = Pose.Travel;
    }

    /// <summary>The same for a time within the substep, between two calls of <see cref="SwapWithSpare"/>.</summary>
    public void SampleEarlier(double time, VectorField points) => Fill(time, 0, points, null);

    /// <summary>Sets the variables' values aside, or brings them back.</summary>
    public void SwapWithSpare()
    {
        Distance.Swap(spareDistance);
        Velocity.Swap(spareVelocity);
    }

    /// <summary>Samples it into other fields. Returns the least distance in voxels.</summary>
    public float Sample(double time, double step, VectorField points, ObjectTargets targets)
    {
        try
        {
            Pose.MoveTo(time, step);
        }
        catch (InputException error)
        {
            throw Failure(error);
        }
        return new ObjectSampler(Pose, band, points, targets).Run();
    }

    /// <summary>Its peak speed within a frame, but for a few fast droplets.</summary>
    public double SpeedIn(Substep frame)
    {
        if (Settings.Surface.IsStill || HasFreePath)
            return PeakSpeedIn(frame);
        var (fastest, meanSquare) = MotionAt(frame.End, frame.Duration);
        return Speeds.Typical(fastest * fastest, meanSquare);
    }

    /// <summary>How far any point of it can have gone, in units, in the substep at whose end it was last sampled.</summary>
    public double TravelIn(Substep substep) => HasFreePath ? PeakSpeedIn(substep) * substep.Duration : travel;

    private float Fill(double time, double step, VectorField points, Walls? walls)
    {
        read.Distance?.Fit(band.Grid);
        read.Velocity?.Fit(band.Grid);
        float least = Sample(time, step, points, read with { Walls = walls });
        if (read.Distance is { } distance)
            band.Ghosts.Share(distance);
        if (read.Velocity is { } velocity)
            band.Ghosts.Share(velocity);
        return least;
    }

    private double PeakSpeedIn(Substep interval)
    {
        double speed = 0, step = interval.Duration / Probes;
        for (int probe = 1; probe <= Probes && !Settings.Surface.IsStill; probe++)
        {
            double time = interval.Start + probe * step;
            speed = Math.Max(speed, Settings.Surface is KeyframedSurface keyframed
                ? keyframed.TravelBetween(time - step, time) / step
                : MotionAt(time, step).Fastest);
        }
        return speed;
    }

    private (double Fastest, double MeanSquare) MotionAt(double time, double step)
    {
        try
        {
            return ObjectPose.MotionOf(Settings.Surface.ShapeAt(new(time, step, band.VoxelSize, [])), step);
        }
        catch (InputException error)
        {
            throw Failure(error);
        }
    }

    private InputException Failure(InputException error) => new($"The object '{Name}': {error.Message}", error);
}
