using System.Globalization;
using System.Text;
using Crema.Formulas;
using Crema.Geometry;

namespace Crema.Scenes.Toml;

/// <summary>
/// A value of a scene that knows where it was written. The typed accessors are for values that have been checked.
/// </summary>
/// <param name="key">Its dotted key, with list entries counted from 0; empty for the whole scene.</param>
/// <param name="origin">The file and line, or the command-line option.</param>
/// <param name="content">A double, a bool, a string, a list of values or a dictionary of them.</param>
internal sealed class SceneValue(string key, string origin, object content)
{
    private Formula? formula;

    public string Key => key;

    public string Origin => origin;

    public object Content => content;

    /// <summary>A table's entries in the order of the file; null for any other value.</summary>
    public OrderedDictionary<string, SceneValue>? Table => content as OrderedDictionary<string, SceneValue>;

    public List<SceneValue>? List => content as List<SceneValue>;

    /// <summary>A list's entries, or the value alone.</summary>
    public IReadOnlyList<SceneValue> Items => List ?? [this];

    public double Number => (double)content;

    public int Integer => (int)Number;

    public bool Flag => (bool)content;

    public string Text => content as string ?? ToString();

    public Vector3d Vector => new(Items[0].Number, Items[1].Number, Items[2].Number);

    public Formula Formula => formula ??= content is string text ? Locate(() => Formula.Parse(text)) : Formula.Constant(Number);

    /// <summary>Whether it has been read as a formula.</summary>
    public bool IsFormula => formula is not null;

    public IReadOnlyList<Formula> Formulas => List?.ConvertAll(item => item.Formula) ?? [Formula];

    public SceneValue? this[string name] => Table?.TryGetValue(name, out var value) == true ? value : null;

    public static SceneValue NewTable(string key, string origin) => new(key, origin, new OrderedDictionary<string, SceneValue>());

    public string KeyOf(string child) => key == "" ? child : $"{key}.{child}";

    /// <summary>The member of an enumeration that a word such as <c>thin_film</c> names.</summary>
    public T Choice<T>() where T : struct, Enum =>
        Enum.Parse<T>(Text.Replace("_", "", StringComparison.Ordinal), ignoreCase: true);

    /// <summary>The text as a path from a folder. Backslashes part folders on every system, and ~ is the home folder.</summary>
    public string PathFrom(string folder)
    {
        // In "cache\new\frames", TOML reads \n and \f as control characters.
        var path = new StringBuilder();
        foreach (char c in Text)
        {
            int escape = "\b\t\n\f\r\e".IndexOf(c);
            _ = escape >= 0 ? path.Append('/').Append("btnfre"[escape]) : path.Append(c == '\\' ? '/' : c);
        }
        string text = path.ToString();
        return text.StartsWith("~/", StringComparison.Ordinal)
            ? Path.Join(Environment.GetFolderPath(Environment.SpecialFolder.UserProfile), text.AsSpan(2))
            : Path.Combine(folder, text);
    }

    public InputException Error(string problem, Exception? cause = null) =>
        new(key == "" ? $"{origin}: {problem}" : $"{origin}: {key}: {problem}", cause);

    /// <summary>Does something with this value, and adds its place to any complaint.</summary>
    public T Locate<T>(Func<T> use)
    {
        try
        {
            return use();
        }
        catch (InputException error)
        {
            throw Error(error.Message, error);
        }
    }

    /// <summary>The value as TOML on one line.</summary>
    public override string ToString() => content switch
    {
        double number => number.ToString(CultureInfo.InvariantCulture),
        bool flag => flag ? "true" : "false",
        string text => Quote(text),
        List<SceneValue> list => $"[{string.Join(", ", list)}]",
        _ => $"{{{string.Join(", ", Table!.Select(entry => $"{Quote(entry.Key)} = {entry.Value}"))}}}",
    };

    /// <summary>A string as TOML spells it.</summary>
    public static string Quote(string text)
    {
        var quoted = new StringBuilder("\"");
        foreach (char c in text)
        {
            // Tomlyn refuses U+FFFD, which stands for bytes of an argument or a path that are not UTF-8.
            if (char.IsControl(c) || c == '\uFFFD')
                quoted.Append("\\u").Append(((int)c).ToString("x4", CultureInfo.InvariantCulture));
            else
                quoted.Append(c is '"' or '\\' ? "\\" : "").Append(c);
        }
        return quoted.Append('"').ToString();
    }
}
