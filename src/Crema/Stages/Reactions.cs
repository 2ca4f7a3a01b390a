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
    /// <summary>The largest magnitude on the surface, against which errors are judged.</summary>
    public double Scale { get; set; }
}

/// <summary>The reactions of all fields but waves, as one system of equations at each voxel.</summary>
internal sealed class Reactions
{
    private readonly Film film;
    private readonly Species[] species;
    private readonly List<Variable> derivatives = [];
    private readonly Buffer<(double Local, double Spatial, int Species)> rates = new();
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
        Prepare();
        rates.Resize(film.Band.Grid.ChunkCount());
        Workers.For(rates.Length, (this, time), static (chunk, job) => job.Item1.MeasureRates(chunk, job.time));
        var (local, spatial, index) = (0.0, 0.0, 0);
        foreach (var rate in rates.Span)
            (local, spatial, index) = (Math.Max(local, rate.Local), Math.Max(spatial, rate.Spatial),
                rate.Spatial > spatial ? rate.Species : index);
        return (local, spatial, species[index].Name);
    }

    private void Prepare()
    {
        foreach (var one in species)
        {
            var range = film.Measure(one.Name, one.Values);
            one.Scale = Math.Max(range.Max, -range.Min);
        }
        foreach (var derivative in derivatives)
            film.Variables.Derive(derivative);
    }

    private void Integrate(double start, double duration)
    {
        var grid = film.Band.Grid;
        grid.ChunkResults.Resize(grid.ChunkCount());
        Workers.For(grid.ChunkCount(), (this, start, duration),
            static (chunk, job) => job.Item1.Integrate(chunk, job.start, job.duration));
        foreach (var chunk in grid.ChunkResults.Span)
        {
            if (chunk.Sum >= 0)
                throw film.BlownUp(species[(int)chunk.Sum].Name);
        }
    }

    [MethodImpl(Hot)]
    private void Integrate(int chunk, double start, double duration)
    {
        var (grid, reactor, broken) = (film.Band.Grid, ReactionIntegrator<Doubles256>.OfThread, -1);
        for (var (first, end) = grid.Chunk(chunk); first < end && broken < 0; first += PacketRange.MostPackets)
        {
            reactor.Load(species, film.Band, new(grid, first, Math.Min(end, first + PacketRange.MostPackets)));
            broken = reactor.Advance(start, duration);
        }
        grid.ChunkResults[chunk] = new(broken, 0, 0, 0);
    }

    [MethodImpl(Hot)]
    private void MeasureRates(int chunk, double time)
    {
        var (grid, reactor) = (film.Band.Grid, ReactionIntegrator<Doubles256>.OfThread);
        ref var fastest = ref rates[chunk];
        fastest = default;
        for (var (first, end) = grid.Chunk(chunk); first < end; first += PacketRange.MostPackets)
        {
            reactor.Load(species, film.Band, new(grid, first, Math.Min(end, first + PacketRange.MostPackets)));
            for (int i = 0; i < species.Length; i++)
            {
                var (local, spatial) = reactor.Rates(i, time, film.Band.VoxelSize);
                fastest = (Math.Max(fastest.Local, local), Math.Max(fastest.Spatial, spatial),
                    spatial > fastest.Spatial ? i : fastest.Species);
            }
        }
    }
}
