using Crema.Bands;

namespace Crema.Stages;

/// <summary>
/// How strongly values drive each other's rates: a sparse matrix M of bounds on |∂fᵢ/∂yⱼ|. No mode of y' = f(y) is faster than
/// M's spectral radius (Perron and Frobenius). Unlike a norm, that does not depend on the values' units, and only feedback adds
/// to it.
/// </summary>
internal sealed class CouplingGraph
{
    // The radius is the growth of Mᵏ·1 for each k. It is taken over so many steps that cycles of up to four end where they began.
    private const int Period = 24;

    private readonly Dictionary<ScalarField, int> nodes = [];
    private readonly List<(int From, int To, double Gain)> edges = [];
    private double[] vector = [], next = [];

    public void Clear() => edges.Clear();

    public void Add(ScalarField from, ScalarField to, double gain) => edges.Add((NodeOf(from), NodeOf(to), gain));

    /// <summary>The spectral radius, by power iteration.</summary>
    public double FastestRate()
    {
        if (vector.Length < nodes.Count)
        {
            vector = new double[nodes.Count];
            next = new double[nodes.Count];
        }
        Array.Fill(vector, 1);
        double logGrowth = 0;
        for (int k = 0; k < 2 * Period; k++)
        {
            Array.Clear(next);
            foreach (var (from, to, gain) in edges)
                next[to] += gain * vector[from];
            double norm = 0;
            foreach (double value in next)
                norm = Math.Max(norm, value);
            if (norm == 0)
                return 0;
            for (int i = 0; i < next.Length; i++)
                vector[i] = next[i] / norm;
            logGrowth += k < Period ? 0 : Math.Log(norm);
        }
        return Math.Exp(logGrowth / Period);
    }

    /// <summary>Whether one value drives another, through any others.</summary>
    public bool Drives(ScalarField from, ScalarField to)
    {
        HashSet<int> reached = [NodeOf(from)];
        for (int before = 0; reached.Count > before;)
        {
            before = reached.Count;
            reached.UnionWith([.. edges.Where(edge => reached.Contains(edge.From)).Select(edge => edge.To)]);
        }
        return reached.Contains(NodeOf(to));
    }

    private int NodeOf(ScalarField field) => nodes.TryAdd(field, nodes.Count) ? nodes.Count - 1 : nodes[field];
}
