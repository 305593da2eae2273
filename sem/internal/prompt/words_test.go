package prompt

import (
	"strings"
	"testing"
)

func TestHedgesAboutTheRowsAreReasons(t *testing.T) {
	for reason, readable := range map[string]bool{
		"both customers are not sure which size to order.": true, "both customers are not sure.": true,
		"both users cannot decide on a colour": true, "both want a refund but cannot say why": true,
		"both complain that there is not enough information": true, "both pages give insufficient information about returns": true,
		`both contain "I don't know"`: true, "the subject is 'I can't log in' twice": true, "both say I cannot log in": true,
		"the customer writes: I'm sorry for the delay": true, "the agent was unable to help with either order": true,
		"the doctors are unable to determine the cause": true, "the cause cannot be determined in both reports": true,
		"both are confused, not sure which size fits": true, "Type I must be replaced in both": true,

		"not sure": false, "I'm not sure.": false, "I am not entirely sure they match": false, "they look alike, but I cannot tell": false,
		"they look alike, not sure though": false, "similar names. Not sure if they match": false, "cannot be determined from the rows": false,
		"the rows say little so I cannot tell": false, "the row says little, but I don't know": false, "it is impossible to tell": false,
		"the rows give insufficient information to determine it": false, "the match cannot be determined": false, "we can't tell": false,
		"As an AI, that is beyond me": false, "I'm sorry": false, "hmm </think> No": false, "I can't": false,
		"the rows contain insufficient information to tell": false,
	} {
		yes, got, err := YesNo("Yes: "+reason, false)
		if readable && (!yes || got != reason) || !readable && err == nil {
			t.Errorf("%q gives %v, %q, error %v", reason, yes, got, err)
		}
	}
}

func TestNearSpellingsOfLabels(t *testing.T) {
	task := Task{Kind: Classify, Labels: strings.Split("bug report|card_arrival|Q&A|delivery|complaints|positive|C++|C|-1|1.5|A-|"+
		"typical|relevant|Iran|type A|grade 1|contract|contrast|e-mail|shorts|class II|Iceland|patent|B*", "|")}
	for answer, want := range map[string]string{
		"Bug-Report": "bug report", "bug_reports!": "bug report", "BugReport": "bug report", "[bug report]": "bug report",
		"Label: **bug report**": "bug report", "card arrival": "card_arrival", "card arival": "", "q and a": "Q&A",
		"Deliveries": "delivery", "complaint": "complaints", "positve": "", "contact": "", "Ireland": "", "patient": "",
		"Email": "e-mail", "(c++)": "C++", "c!": "C", "**C**": "C", "**Label: C**": "C", "**Label:** C": "C", "C*": "", "B": "", "b*.": "B*",
		"C#": "", "1": "", "15": "", "1-5": "", "A": "", "atypical": "", "irrelevant": "", "not relevant": "", "relevant?": "", "Iraq": "",
		"type B": "", "grade 2": "", "contraxt": "", "sports": "", "class III": "", "bug": "", "delivery, complaints": "", "": "", "...": "",
	} {
		if got, ok := task.Value(answer); got != want || ok != (want != "") {
			t.Errorf("%q is read as %q, want %q", answer, got, want)
		}
	}
	if _, ok := task.ExampleAnswer("positives"); ok {
		t.Error("a user's example must have a label as it is")
	}
}
