using Crema.Bands;
using Crema.Detail;
using Crema.Formulas;
using Crema.Surfaces;

namespace Crema.Stages;

/// <summary>
/// An object's distance through a frame, as the surface's material saw it. The detail applies a frame's exchanges at its end, and
/// with the distance of that instant alone a trail would be a row of stamps.
/// </summary>
internal sealed class ObjectHistory(Film film, FilmObject one)
{
    /// <summary>The detail takes two steps for each, and no more than 64.</summary>
    public const int MostSteps = 32;

    private readonly List<ScalarField> distances = [];
    private int steps;

    /// <summary>Chooses the steps for a frame. False if the object is too fast, so that only the grid can follow it.</summary>
    public bool TryPlan(Substep frame)
    {
        double speed = one.SpeedIn(frame);
        if (!film.Builder.IsStill)
            speed += Math.Max(Speeds.OfSurface(film), SurfaceForecast.Of(film, frame).Speed);
        double needed = Math.Ceiling(Pace.VoxelsAFrame(film, speed) / FilmObjects.Stride);
        steps = film.Builder.IsStill && one.Settings.Surface.IsStill ? 0 : (int)Math.Clamp(needed, 1, MostSteps);
        return needed <= MostSteps;
    }

    /// <summary>Up to now, on the present band. Null if nothing moves, or if no formula reads the distance.</summary>
    public TimeSeries? Record(BoundFormula[] formulas, double start, double end)
    {
        if (steps == 0 || !Array.Exists(formulas, formula => formula.Reads(one.Distance)))
            return null;
        var band = film.Band;
        using var scratch = band.Scratch.Open();
        var room = scratch.Vector(band.Grid);
        for (int step = 0; step < steps; step++)
        {
            if (distances.Count == step)
                distances.Add(new());
            double time = start + (end - start) * step / steps;
            var points = MaterialPath.Before(film, end - time, room);
            one.Sample(time, 0, points, new ObjectTargets(distances[step].Fit(band.Grid), null, null));
        }
        return new(band.Grid, [.. distances.Take(steps), one.Distance], start, end);
    }
}
