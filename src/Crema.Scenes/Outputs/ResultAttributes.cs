using Crema.Formulas;
using Crema.Geometry;
using Crema.Scenes.Toml;
using Crema.Settings;

namespace Crema.Scenes.Outputs;

/// <summary>
/// The values that a result mesh can have, by which the names in <c>[output]</c> and <c>[render]</c> are checked.
/// </summary>
internal sealed class ResultAttributes
{
    public const string InputPrefix = VariableTable.InputPrefix, Flow = SettingsCheck.FlowName;

    private readonly OrderedDictionary<string, int> components = new() { [Flow] = 3 };
    private readonly List<string> inputs = [];

    /// <param name="fields">The fields' names and numbers of components.</param>
    /// <param name="inputAttributes">The input's attributes, a component each.</param>
    public ResultAttributes(IEnumerable<(string Name, int Components)> fields, IEnumerable<string> inputAttributes)
    {
        foreach (var (name, count) in fields)
            components[name] = count;
        foreach (var parts in inputAttributes.GroupBy(Whole))
            components[InputPrefix + parts.Key] = parts.Count();
    }

    public IEnumerable<string> FieldNames =>
        components.Keys.Where(name => name != Flow && !name.StartsWith(InputPrefix, StringComparison.Ordinal));

    /// <summary>The attributes of the input that have been asked for so far, without their prefix.</summary>
    public IReadOnlyList<string> Inputs => inputs;

    /// <summary>The number of components of a name that is known: 1 for a single component such as <c>dye.x</c>.</summary>
    public int this[string name] => components.GetValueOrDefault(name, 1);

    /// <summary>A name without its component, if it ends in one.</summary>
    public static string Whole(string name)
    {
        int dot = name.LastIndexOf('.');
        string part = name[(dot + 1)..];
        return dot > 0 && (part is "x" or "y" or "z" or "w" || part.All(char.IsAsciiDigit)) ? name[..dot] : name;
    }

    /// <summary>Checks a name, and notes it if it is an attribute of the input.</summary>
    public string Use(SceneValue key, string prefix = "")
    {
        string name = key.Text.StartsWith(prefix, StringComparison.Ordinal) ? key.Text : prefix + key.Text;
        string whole = components.ContainsKey(name) ? name : Whole(name);
        if (!components.TryGetValue(whole, out int count)
            || (whole != name && !Enumerable.Range(0, count).Any(part => PointValues.ComponentName(whole, part, count) == name)))
        {
            throw key.Error($"there is no '{name}'.{Spelling.Suggest(name, components.Keys)} "
                + $"Name one of: {string.Join(", ", components.Keys)}.");
        }
        if (whole.StartsWith(InputPrefix, StringComparison.Ordinal) && !inputs.Contains(whole[InputPrefix.Length..]))
            inputs.Add(whole[InputPrefix.Length..]);
        return name;
    }
}
