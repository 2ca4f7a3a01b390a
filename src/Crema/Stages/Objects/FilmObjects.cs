using Crema.Bands;
using Crema.Detail;
using Crema.Formulas;
using Crema.Settings;

namespace Crema.Stages;

/// <summary>
/// A film's objects. They have no state: all that is known of them follows from the time, so none of it is saved.
/// </summary>
internal sealed class FilmObjects
{
    /// <summary>
    /// The voxels that an object may cross between two readings. A ball of radius r then leaves a trail whose edge is off by
    /// 2²/8r voxels at most.
    /// </summary>
    public const double Stride = 2;

    private const int MostReadings = 4096;

    private readonly Film film;
    private readonly Band band;
    private readonly ObjectHistory[] histories;
    private Walls? walls;
    private (int Version, double Time)? sampled;

    public FilmObjects(Film film, Func<string, bool> isRead)
    {
        this.film = film;
        band = film.Band;
        All = [.. film.Settings.Objects.Select(settings => new FilmObject(settings, film.Variables, isRead))];
        histories = Array.ConvertAll(All, one => new ObjectHistory(film, one));
    }

    public FilmObject[] All { get; }

    /// <summary>The floats that the objects add for each slot of the grid, at most. The walls take ten.</summary>
    public static int FloatsPerSlot(SimulationSettings settings) =>
        settings.Objects.Count * (8 + (settings.Detail > 1 ? ObjectHistory.MostSteps : 0))
        + (settings.Objects.Any(one => one.IsSolid) ? 10 : 0);

    /// <summary>Lets a region's formula read the objects, on the band as it is before the cut.</summary>
    public void Serve(Rasterising.RegionCut region)
    {
        var read = Array.FindAll(All, one => one.IsReadBy([region.Margin]));
        if (read.Length == 0)
            return;
        region.ReadsMotion = Array.Exists(read, one => !one.Settings.Surface.IsStill);
        region.Prepare = (time, step, points) =>
        {
            foreach (var one in read)
                one.Sample(Math.Max(time, 0), step, points);
        };
    }

    /// <summary>Finds the objects, and the walls that the solid ones make, on the band as it is now.</summary>
    public void Arrive(double time, double step)
    {
        using var timing = film.Timer.Measure("objects");
        bool isSame = sampled?.Version == band.Version && Array.TrueForAll(All, static one => one.Settings.Surface.IsStill);
        if (isSame && (walls is null || walls.Inside.Span.SequenceEqual(walls.EarlierInside.Span)))
            return;
        if (walls is null && Array.Exists(All, static one => one.Settings.IsSolid) && IsStoppedBySolids())
            walls = new(band);
        walls?.Begin();
        foreach (var one in All)
        {
            var own = one.Settings.IsSolid ? walls : null;
            if (one.IsRead || own is not null)
                one.Sample(time, step, band.Offset, own);
            if (one.Pose.HasFillings && film.Notices.IsNew("holes", one.Name))
                film.Notices.Add($"The object '{one.Name}' has holes, which were closed to give it an inside.");
        }
        walls?.End();
        sampled = (band.Version, time);
    }

    /// <summary>An object far from the surface may take longer strides, up to a quarter of the gap that is left.</summary>
    public Pace PaceOf(Substep frame)
    {
        using var timing = film.Timer.Measure("objects");
        Pace pace = default;
        foreach (var one in All)
        {
            if (!one.IsRead && !(one.Settings.IsSolid && walls is not null))
                continue;
            double travel = Pace.VoxelsAFrame(film, one.SpeedIn(frame));
            pace |= new Pace(travel / Math.Max(Stride, (one.Clearance - travel) / 4), $"The speed of the object '{one.Name}'");
        }
        return pace;
    }

    /// <summary>How often formulas have to read their objects within a substep, so that those leave no gaps.</summary>
    public int ReadingsOf(ReadOnlySpan<BoundFormula> formulas, Substep substep)
    {
        double most = 0, own = -1;
        foreach (var one in All)
        {
            if (!one.IsReadBy(formulas))
                continue;
            own = own >= 0 ? own : film.Builder.IsStill ? 0 : Speeds.OfSurface(film) * substep.Duration;
            // The two mostly move across each other or together, and seldom head-on.
            double travel = double.Hypot(one.TravelIn(substep), own) / band.VoxelSize;
            // The substeps are chosen for this stride, and a little more is no reason to read twice.
            double readings = travel / Math.Max(1.25 * Stride, (one.Clearance - travel) / 4);
            if (readings > MostReadings && film.Notices.IsNew("trail", one.Name))
            {
                film.Notices.Add($"The object '{one.Name}' crosses more than {MostReadings * Stride} voxels in a substep, so its "
                    + "trail may have gaps. Raise grid.substeps.");
            }
            most = Math.Max(most, readings);
        }
        // A substep's start was read as the end of the one before, unless it is the run's.
        return (int)Math.Clamp(Math.Ceiling(most), 1, MostReadings) + (most > 0 && substep.Start == 0 ? 1 : 0);
    }

    /// <summary>
    /// Shows formulas their objects as the surface's material saw them at one of some even times through a substep. The last is
    /// its end, and leaves them as they were.
    /// </summary>
    public void Show(ReadOnlySpan<BoundFormula> formulas, Substep substep, int reading, int readings)
    {
        using var timing = film.Timer.Measure("objects");
        using var scratch = band.Scratch.Open();
        double seconds = substep.Duration * (readings - 1 - reading) / (substep.Start == 0 ? readings - 1 : readings);
        var points = MaterialPath.Before(film, seconds, scratch.Vector(band.Grid));
        foreach (var one in All)
        {
            if (!one.IsReadBy(formulas))
                continue;
            if (reading == 0 || reading == readings - 1)
                one.SwapWithSpare();
            if (reading < readings - 1)
                one.SampleEarlier(Math.Max(substep.End - seconds, 0), points);
        }
    }

    /// <summary>Whether formulas read any object.</summary>
    public bool AreReadBy(BoundFormula[] formulas) => Array.Exists(All, one => one.IsReadBy(formulas));

    /// <summary>Whether the detail can follow the objects that formulas read through a frame. It prepares for that.</summary>
    public bool TryPlanDetail(BoundFormula[] formulas, Substep frame) =>
        All.Index().All(one => !one.Item.IsReadBy(formulas) || histories[one.Index].TryPlan(frame));

    /// <summary>For the distances that formulas read, their values from a time of this frame up to now.</summary>
    public Dictionary<ScalarField, TimeSeries> Record(BoundFormula[] formulas, double start, double end)
    {
        using var timing = film.Timer.Measure("objects");
        Dictionary<ScalarField, TimeSeries> found = [];
        for (int i = 0; i < All.Length; i++)
        {
            if (histories[i].Record(formulas, start, end) is { } series)
                found[All[i].Distance] = series;
        }
        return found;
    }

    /// <summary>An attached film whose fields only stay where they are needs no walls.</summary>
    private bool IsStoppedBySolids() =>
        film.Settings.Flow.Model != FlowModel.Attached || Array.Exists(film.AllFields, static field => field.Spreads);
}
