using System.Runtime.CompilerServices;
using Crema.Bands;

namespace Crema.Stages;

/// <summary>
/// Advances reactions and diffusion by Strang splitting, in turns that are short enough for a pattern to form between the two.
/// </summary>
internal sealed class EquationStage(Film owner) : SplitStage, IPacedStage
{
    // In a turn, either the reactions change a value by at most e, or diffusion spreads it by at most a voxel: √(2 · ½) = 1.
    private const double AmountPerTurn = 0.5;
    private const int MostTurns = 64;

    // A reaction that reads derivatives is explicit in them, so it has to take all the turns that stability asks for.
    private const double MostExplicitTurns = 2000;

    private readonly Reactions reactions = new(owner);

    private readonly (FilmField Field, int Component)[] diffusing =
    [
        .. from field in owner.AllFields
           where field.Settings.Diffusion > 0
           from component in Enumerable.Range(0, field.Values.Length)
           select (field, component),
    ];

    // In voxels² a second.
    private readonly double fastestDiffusion =
        owner.AllFields.Max(field => field.Settings.Diffusion) / (owner.Band.VoxelSize * owner.Band.VoxelSize);

    public override string Name => "equations";

    public Pace PaceOf(Film film, Substep frame)
    {
        if (reactions.IsEmpty || (fastestDiffusion * frame.Duration / AmountPerTurn <= MostTurns && !reactions.ReadsDerivatives))
            return default;
        var (forPatterns, forStability, _) = Turns(frame.Start, frame.Duration);
        return new(Math.Max(forPatterns / MostTurns, forStability / MostExplicitTurns), "The reactions");
    }

    protected override bool Changes(FilmField field) =>
        field.Settings.Diffusion > 0 || (field.Reaction is not null && field.Rates.Length == 0);

    protected override void Advance(Film film, double start, double duration, bool isExtended)
    {
        if (film.Band.Grid.Count == 1)
            return;
        int turns = CountTurns(film, start, duration);
        double turn = duration / turns;
        for (int i = 0; i < turns; i++)
        {
            if (i > 0)
                reactions.ExtendDifferentiated();
            if (diffusing.Length == 0)
            {
                reactions.Advance(start + i * turn, turn);
                continue;
            }
            if (i == 0)
                reactions.Advance(start, turn / 2);
            Diffuse(film, start + (i + 0.5) * turn, turn, isExtended && i == 0);
            reactions.Advance(start + (i + 0.5) * turn, i < turns - 1 ? turn : turn / 2);
        }
        foreach (var field in film.AllFields)
        {
            for (int i = 0; i < field.Values.Length && field is { Edge: not null, Spreads: true }; i++)
                DirichletBoundary.Hold(film, field.Edge[i], field.Values[i], start + duration);
        }
    }

    private (double ForPatterns, double ForStability, string Name) Turns(double start, double duration)
    {
        double forDiffusion = fastestDiffusion * duration / AmountPerTurn;
        if (reactions.IsEmpty || (forDiffusion <= 1 && !reactions.ReadsDerivatives))
            return (1, 0, "");
        var (local, spatial, name) = reactions.Rates(start);
        return (Math.Min(forDiffusion, local * duration), spatial * duration, name);
    }

    private int CountTurns(Film film, double start, double duration)
    {
        var (forPatterns, forStability, name) = Turns(start, duration);
        if (forStability > MostExplicitTurns)
        {
            throw new InputException(
                $"The derivatives in the reaction of '{name}' change it too fast to follow at this voxel size. "
                + "Give a term c*laplacian(f) as diffusion = c, which is stable at any step, or take more substeps.");
        }
        if (forPatterns > Math.Max(MostTurns, forStability) && film.Notices.IsNew("turns"))
        {
            film.Notices.Add($"Reactions and diffusion are both too fast for {MostTurns} turns a substep, so patterns may come "
                + "out wrong. Raise grid.substeps, or leave it out.");
        }
        return (int)Math.Ceiling(Math.Max(Math.Clamp(forPatterns, 1, MostTurns), forStability));
    }

    /// <summary>
    /// The defect correction needs extended fields. Copies serve, so that the fields are not blurred once more.
    /// </summary>
    private void Diffuse(Film film, double time, double duration, bool isExtended)
    {
        var band = film.Band;
        for (int first = 0; first < diffusing.Length; first += FieldGroup.Capacity)
        {
            using var scratch = band.Scratch.Open();
            var group = diffusing.AsSpan(first, Math.Min(FieldGroup.Capacity, diffusing.Length - first));
            InlineArray4<ScalarField> fields = default, extended = default;
            for (int i = 0; i < group.Length; i++)
            {
                fields[i] = group[i].Field.Values[group[i].Component];
                extended[i] = isExtended ? fields[i] : scratch.Scalar(band.Grid);
            }
            if (!isExtended)
                band.Extend(FieldGroup.Of(fields[..group.Length]), FieldGroup.Of(extended[..group.Length]), Interpolation.Cubic);
            for (int i = 0; i < group.Length; i++)
                Diffuse(film, group[i].Field, group[i].Component, extended[i], time, duration);
        }
    }

    private static void Diffuse(Film film, FilmField field, int component, ScalarField extended, double time, double duration)
    {
        using var scratch = film.Band.Scratch.Open();
        var values = field.Values[component];
        var boundary = DirichletBoundary.TermOf(film, field, component, time, scratch);
        bool isClosed = field.IsConserved && boundary is null;
        double total = isClosed ? film.Measure(field.Name, values).Sum : 0;
        double amount = film.DiffusionAmount(field.Name, field.Settings.Diffusion * duration);
        film.Operators.Diffusion.Apply(values, extended, amount, boundary);
        if (isClosed)
            Conservation.Restore(film, field, component, total);
    }
}
