using Crema.Bands;
using Crema.Operators;

namespace Crema.Formulas;

/// <summary>Variables that are computed only when a formula reads them.</summary>
internal static class DerivedVariables
{
    /// <param name="table">Receives them.</param>
    /// <param name="velocity">The film's.</param>
    /// <param name="isTaken">Whether a field has a name, which it then keeps.</param>
    public static void AddTo(VariableTable table, VectorField velocity, Func<string, bool> isTaken)
    {
        var curvature = new ScalarField();
        int version = -1;
        Add("curvature", curvature, null, () =>
        {
            if (version != table.Band.Version)
                Curvature.Fill(table.Operators.Weights, curvature);
            version = table.Band.Version;
        });

        var flow = new FlowDerivatives(table.Band, velocity);
        Action update = flow.Update;
        Add("divergence", flow.Divergence, velocity, update);
        Add("vorticity", flow.Vorticity, velocity, update);

        void Add(string name, ScalarField values, VectorField? of, Action refresh)
        {
            if (!isTaken(name))
                table.Add(name, new Variable(VariableKind.Field, Values: values, IsState: of is not null)
                { Refresh = refresh, OfFlow = of });
        }
    }
}
