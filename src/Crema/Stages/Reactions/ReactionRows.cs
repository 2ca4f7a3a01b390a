using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Formulas;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Stages;

/// <summary>What an integrator keeps of each species.</summary>
internal enum ReactionRow
{
    /// <summary>y at the start of a step, its rate f(y), and the slope ∂f/∂y along itself.</summary>
    Value, Rate, Slope,

    /// <summary>The step's first-order prediction, the weight of its correction, and its result.</summary>
    Predicted, Weight, Result,

    /// <summary>The rate that <see cref="SlidingMode{D}"/> has suspended; 0 elsewhere.</summary>
    Suspended,
    Count,
}

/// <summary>The state of all species in a few packets, as rows of doubles that stay in the first caches.</summary>
internal sealed unsafe class ReactionRows<D> where D : unmanaged, IDoubles<D>
{
    // The mask of active voxels, and three spare rows.
    private const int SharedRows = 4;

    private readonly LaneArray memory = new();
    private int[] firstInputs = [];
    private PacketRange range;

    public Species[] Species { get; private set; } = [];

    /// <summary>The vectors in a row.</summary>
    public int Length { get; private set; }

    /// <summary>A mask of the voxels that are in the band.</summary>
    public D* Active { [MethodImpl(Inline)] get => (D*)memory.Lines; }

    public D* this[int s, ReactionRow row]
    {
        [MethodImpl(Inline)]
        get => Active + (SharedRows + s * (int)ReactionRow.Count + (int)row) * Length;
    }

    /// <summary>One of three rows for any use.</summary>
    [MethodImpl(Inline)] public D* Spare(int index) => Active + (1 + index) * Length;

    [MethodImpl(Hot)]
    public void Load(Species[] system, Band band, in PacketRange packets)
    {
        Species = system;
        range = packets;
        Length = packets.Length / D.Count;
        if (firstInputs.Length < system.Length)
            firstInputs = new int[system.Length];
        int rows = SharedRows + system.Length * (int)ReactionRow.Count;
        for (int s = 0; s < system.Length; rows += system[s++].Reads.Length)
            firstInputs[s] = rows;
        // A packet's doubles are two lines.
        memory.Reserve(rows * 2 * PacketRange.MostPackets);
        range.ReadActive<D>((double*)Active);
        for (int s = 0; s < system.Length; s++)
        {
            range.Read<D>(system[s].Values, (double*)this[s, ReactionRow.Value]);
            for (int v = 0; v < system[s].Reads.Length; v++)
            {
                if (system[s].Reads[v] < 0)
                    system[s].Formula.Read<D>(v, range, 0, band.Offset, (double*)Input(s, v));
            }
        }
    }

    /// <summary>Writes the values back. Returns a species that is not finite, or -1.</summary>
    [MethodImpl(Hot)]
    public int Store()
    {
        for (int s = 0; s < Species.Length; s++)
        {
            if (range.Write<D>((double*)this[s, ReactionRow.Value], Species[s].Values) >= 0)
                return s;
        }
        return -1;
    }

    /// <summary>A species' rate, with all species at one kind of row.</summary>
    [MethodImpl(Inline)]
    public void Evaluate(int s, ReactionRow state, double time, D* to) => Evaluate(s, state, time, -1, null, to);

    /// <summary>The same with other values in the place of one species.</summary>
    [MethodImpl(Hot)]
    public void Evaluate(int s, ReactionRow state, double time, int replaced, D* replacement, D* to)
    {
        int[] reads = Species[s].Reads;
        var formula = Species[s].Formula;
        for (int v = 0; v < reads.Length; v++)
        {
            if (reads[v] >= 0)
                Copy(reads[v] == replaced ? replacement : this[reads[v], state], Input(s, v));
            else if (formula.Variables[v].Kind == VariableKind.Time)
                new Span<double>(Input(s, v), range.Length).Fill(time);
        }
        formula.Evaluate((double*)Input(s, 0), range.Length, (double*)to);
    }

    /// <summary>The largest finite magnitude in a row.</summary>
    [MethodImpl(Hot)]
    public double Magnitude(D* row)
    {
        D largest = 0;
        for (int i = 0; i < Length; i++)
            largest = D.MaxNative(largest, D.Abs(row[i]) & D.Abs(row[i]) < double.PositiveInfinity & Active[i]);
        return LargestOf(largest);
    }

    [MethodImpl(Inline)]
    public void Copy(D* from, D* to)
    {
        for (int i = 0, length = Length; i < length; i++)
            to[i] = from[i];
    }

    [MethodImpl(Inline)] private D* Input(int s, int variable) => Active + (firstInputs[s] + variable) * Length;
}
