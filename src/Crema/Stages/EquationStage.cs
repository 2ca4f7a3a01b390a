namespace Crema.Stages;

/// <summary>Advances reactions and diffusion, in turns that are short enough for a pattern to form between the two.</summary>
internal sealed class EquationStage(Film owner) : SplitStage
{
    // In a turn, either the reactions change a value by at most e, or diffusion spreads it by at most a voxel.
    private const double SpreadPerTurn = 0.5, MostTurns = 64;

    // A reaction that reads derivatives is explicit in them, so it has to take all the turns that stability asks for.
    private const double MostExplicitTurns = 2000;

    private readonly Reactions reactions = new(owner);

    public override string Name => "equations";

    protected override void Advance(Film film, double start, double duration)
    {
        if (film.Band.Grid.Count == 1)
            return;
        int turns = Turns(film, start, duration);
        double turn = duration / turns;
        bool diffuses = LargestDiffusion(film) > 0;
        for (int i = 0; i < turns; i++)
        {
            film.Cancellation.ThrowIfCancellationRequested();
            if (i > 0)
                reactions.ExtendDifferentiated();
            if (!diffuses)
            {
                reactions.Advance(start + i * turn, turn);
                continue;
            }
            if (i == 0)
                reactions.Advance(start, turn / 2);
            Diffuse(film, start + (i + 0.5) * turn, turn, isExtended: turns == 1);
            reactions.Advance(start + (i + 0.5) * turn, i < turns - 1 ? turn : turn / 2);
        }
        foreach (var field in film.AllFields)
        {
            for (int i = 0; i < field.Values.Length && field is { Edge: not null, Spreads: true }; i++)
                DirichletBoundary.Hold(film, field.Edge[i], field.Values[i], start + duration);
        }
    }

    private static double LargestDiffusion(Film film)
    {
        double largest = 0;
        foreach (var field in film.AllFields)
            largest = Math.Max(largest, field.Settings.Diffusion);
        return largest / (film.Band.VoxelSize * film.Band.VoxelSize);
    }

    private int Turns(Film film, double start, double duration)
    {
        double forDiffusion = LargestDiffusion(film) * duration / SpreadPerTurn;
        if (reactions.IsEmpty || (forDiffusion <= 1 && !reactions.ReadsDerivatives))
            return 1;
        var (local, spatial, name) = reactions.Rates(start);
        if (spatial * duration > MostExplicitTurns)
        {
            throw new InputException(
                $"The derivatives in the reaction of '{name}' change it too fast to follow at this voxel size. "
                + "Give a term c*laplacian(f) as diffusion = c, which is stable at any step, or take more substeps.");
        }
        return (int)Math.Ceiling(
            Math.Max(Math.Clamp(Math.Min(forDiffusion, local * duration), 1, MostTurns), spatial * duration));
    }

    private static void Diffuse(Film film, double time, double duration, bool isExtended)
    {
        foreach (var field in film.AllFields)
        {
            double amount = field.Settings.Diffusion * duration / (film.Band.VoxelSize * film.Band.VoxelSize);
            for (int i = 0; i < field.Values.Length && amount > 0; i++)
            {
                using var scratch = film.Band.Scratch.Open();
                var anchor = DirichletBoundary.TermOf(film, field, i, time, scratch);
                bool isClosed = field.IsConserved && anchor is null;
                double total = isClosed ? film.Measure(field.Name, field.Values[i]).Sum : 0;
                film.Operators.Diffusion.Apply(field.Values[i], amount, isExtended, anchor);
                if (isClosed)
                    Conservation.Restore(film, field, i, total);
            }
        }
    }
}
