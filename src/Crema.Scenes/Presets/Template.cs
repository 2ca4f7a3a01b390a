using System.Globalization;
using System.Text.RegularExpressions;
using Crema.Formulas;

namespace Crema.Scenes.Presets;

/// <summary>
/// Fills in a preset's text. <c>{{NAME}}</c> becomes a word, and <c>{{FORMULA}}</c> its value to two digits. Lines between
/// <c>{{if NAME}}</c>, <c>{{else}}</c> and <c>{{end}}</c> are kept by whether that number is 0.
/// </summary>
internal sealed partial class Template(Dictionary<string, string> words, Dictionary<string, double> numbers)
{
    public string Fill(string text)
    {
        text = Choice().Replace(text, match => match.Groups[numbers[match.Groups["name"].Value] != 0 ? "then" : "else"].Value);
        return Gap().Replace(text, match => words.GetValueOrDefault(match.Groups[1].Value) ?? Compute(match.Groups[1].Value));
    }

    /// <summary>A number as a person would write it, to so many significant digits.</summary>
    public static string Rounded(double value, int digits)
    {
        var culture = CultureInfo.InvariantCulture;
        return double.Parse(value.ToString($"E{digits - 1}", culture), culture).ToString(culture).Replace('E', 'e');
    }

    private string Compute(string text)
    {
        var formula = Formula.Parse(text);
        Span<double> value = [0];
        formula.Evaluate([.. formula.Variables.Select(name => numbers[name])], value);
        return Rounded(value[0], 2);
    }

    [GeneratedRegex(@"\{\{if (?<name>\w+)\}\}\n(?<then>.*?)(\{\{else\}\}\n(?<else>.*?))?\{\{end\}\}\n", RegexOptions.Singleline)]
    private static partial Regex Choice();

    [GeneratedRegex(@"\{\{(.+?)\}\}")]
    private static partial Regex Gap();
}
