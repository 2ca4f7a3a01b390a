using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Formulas;
using Crema.Threading;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Stages;

/// <summary>One component of a field, with the formula for its rate of change.</summary>
/// <param name="Name">The field's name.</param>
/// <param name="Values">The component.</param>
/// <param name="Formula">The rate.</param>
/// <param name="Reads">For each variable of the formula, the species that it is, or -1.</param>
internal sealed record Species(string Name, ScalarField Values, BoundFormula Formula, int[] Reads)
{
    public bool ReadsItself { get; } = Array.Exists(Formula.Variables.ToArray(), variable => variable.Values == Values);

    public bool ReadsOthers { get; } = Reads.Where((read, v) => read >= 0 && Formula.Variables[v].Values != Values).Any();

    /// <summary>The largest magnitude on the surface, against which errors are judged.</summary>
    public double Scale { get; set; }
}

/// <summary>A stretch of time to integrate over, with the fewest steps that follow the formulas' own changes in it.</summary>
internal readonly record struct ReactionInterval(double Start, double Duration, int LeastSteps, CancellationToken Cancellation);

/// <summary>The reactions of all fields but waves, as one system of equations at each voxel.</summary>
internal sealed class Reactions
{
    private readonly Film film;
    private readonly Species[] species;
    private readonly BoundFormula[] formulas;
    private readonly List<Variable> derivatives = [];
    private readonly Buffer<ReactionFaults> faults = new();
    private readonly CouplingGraph couplings = new();
    private readonly ScalarField[] saved, differentiated;

    public Reactions(Film film)
    {
        this.film = film;
        var fields = Array.FindAll(film.AllFields, field => field.Reaction is not null && field.Rates.Length == 0);
        ScalarField?[] components = [.. fields.SelectMany(field => field.Values)];
        species =
        [
            .. from field in fields
               from own in field.Values.Zip(field.Reaction!)
               let reads = Array.ConvertAll(own.Second.Variables.ToArray(), read => Array.IndexOf(components, read.Values))
               select new Species(field.Name, own.First, own.Second, reads),
        ];
        formulas = Array.ConvertAll(species, one => one.Formula);
        saved = new ScalarField[species.Length];
        foreach (var variable in species.SelectMany(one => one.Formula.Variables.ToArray()))
        {
            if (variable.Of is not null && !derivatives.Exists(known => known.Of == variable.Of && known.Kind == variable.Kind))
                derivatives.Add(variable);
        }
        differentiated = [.. species.Select(one => one.Values).Where(values => derivatives.Exists(known => known.Of == values))];
    }

    public bool IsEmpty => species.Length == 0;

    public bool ReadsDerivatives => derivatives.Count > 0;

    /// <summary>Derivatives are held at their values halfway, which a trial step finds.</summary>
    public void Advance(double start, double duration)
    {
        if (IsEmpty)
            return;
        Prepare();
        if (ReadsDerivatives)
        {
            using var scratch = film.Band.Scratch.Open();
            for (int i = 0; i < species.Length; i++)
                (saved[i] = scratch.Scalar(film.Band.Grid)).CopyFrom(species[i].Values);
            Integrate(start, duration / 2);
            Prepare();
            for (int i = 0; i < species.Length; i++)
                species[i].Values.Swap(saved[i]);
        }
        Integrate(start, duration);
    }

    /// <summary>Derivatives hold only for fields that are constant along the normals, and each step wears that down.</summary>
    public void ExtendDifferentiated()
    {
        foreach (var field in differentiated)
            film.Operators.Extend(field);
    }

    /// <summary>
    /// The fastest rates per second at which values, and derivatives, act on values; and the field with the latter.
    /// </summary>
    public (double Local, double Spatial, string Name) Rates(double time)
    {
        couplings.Clear();
        double fastestSpatial = 0;
        string name = "";
        foreach (var one in species)
        {
            double spatial = 0;
            foreach (var (variable, gain) in one.Formula.Gains(time))
            {
                if (variable.Of is null)
                    couplings.Add(variable.Values!, one.Values, gain);
                else
                    spatial += gain;
            }
            if (spatial > fastestSpatial)
            {
                fastestSpatial = spatial;
                name = one.Name;
            }
        }
        return (couplings.FastestRate(), fastestSpatial, name);
    }

    private void Prepare()
    {
        foreach (var one in species)
            one.Scale = film.Measure(one.Name, one.Values).Magnitude;
        foreach (var formula in formulas)
            formula.Refresh();
        foreach (var derivative in derivatives)
            film.Variables.Derive(derivative);
    }

    private void Integrate(double start, double duration)
    {
        // The integrator reads its formulas at the ends of steps, so it takes two for each midpoint.
        int samples = film.SamplesInTime(formulas, start, duration);
        faults.Resize(film.Band.Grid.ChunkCount());
        ForDoubles(faults.Length, new Job(this, new(start, duration, samples > 1 ? 2 * samples : 1, Workers.Cancellation)));
        foreach (var (notFinite, inexact) in faults.Span)
        {
            if (notFinite >= 0)
                throw film.BlownUp(species[notFinite].Name);
            if (inexact >= 0 && film.Notices.IsNew("reaction"))
            {
                film.Notices.Add($"The reaction of '{species[inexact].Name}' changes too fast to be followed to its tolerance, "
                    + "so it is less exact. Smooth its jumps, slow it down, or raise grid.substeps.");
            }
        }
    }

    private readonly struct Job(Reactions owner, ReactionInterval interval) : IDoublesJob
    {
        [MethodImpl(Hot)]
        public void Run<D>(int chunk) where D : unmanaged, IDoubles<D>
        {
            var band = owner.film.Band;
            var integrator = ReactionIntegrator<D>.OfThread;
            var found = new ReactionFaults(-1, -1);
            for (var (first, end) = band.Grid.Chunk(chunk); first < end && found.NotFinite < 0; first += PacketRange.MostPackets)
            {
                var own = integrator.Advance(owner.species, band, PacketRange.From(band.Grid, first, end), interval);
                found = new(own.NotFinite, Math.Max(found.Inexact, own.Inexact));
            }
            owner.faults[chunk] = found;
        }
    }
}
