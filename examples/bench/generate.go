package main

import (
	"fmt"
	"math/rand/v2"
	"strings"

	"github.com/semframe/semframe/sem"
)

// words are one token each.
var words = strings.Fields(`time year people way day thing world life hand part child eye place work week case point
	number group problem fact water room mother area money story month book job word business issue side kind head
	house service friend father power hour game line end member law car city name team minute idea body back face`)

func seeded(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 0)) }

func pick(random *rand.Rand, from []string) string { return from[random.IntN(len(from))] }

// prose returns n rows of random words, of about so many tokens each.
func prose(random *rand.Rand, n, tokens int, from []string) sem.Table {
	texts := make([]string, n)
	for i := range texts {
		row := make([]string, tokens*4/5+random.IntN(tokens*2/5+1))
		for j := range row {
			row[j] = pick(random, from)
		}
		texts[i] = strings.Join(row, " ")
	}
	return sem.Texts("text", texts...)
}

// scattered has rows of about 30 tokens, and pairs that match by chance.
func scattered(lefts, rights int, selectivity func(left int) float64) workload {
	random := seeded(1)
	w := workload{predicate: "the two texts are related", left: prose(random, lefts, 30, words), right: prose(random, rights, 30, words)}
	return w.where(func(left, _ int) bool { return random.Float64() < selectivity(left) })
}

func uniform(selectivity float64) func(int) float64 { return func(int) float64 { return selectivity } }

// doubled has every row of w twice.
func (w workload) doubled() workload {
	twice, lefts, rights := w, len(w.left.Rows), len(w.right.Rows)
	twice.left.Rows = append(w.left.Rows[:lefts:lefts], w.left.Rows...)
	twice.right.Rows = append(w.right.Rows[:rights:rights], w.right.Rows...)
	return twice.where(func(l, r int) bool { return w.isTrue(l%lefts, r%rights) })
}

var (
	goods      = strings.Fields("camera speaker router monitor blender kettle drill printer keyboard headphones toaster projector scanner tablet heater fan lamp charger")
	colours    = strings.Fields("black white silver red blue green grey")
	qualities  = strings.Fields("wireless compact portable digital cordless smart slim quiet heavy-duty professional rechargeable foldable waterproof premium")
	syllables  = strings.Fields("ka lo mi ran tek vo zen bri sol nu dex pha tor li qua max")
	sellerTalk = []string{"new in box", "free shipping", "2 year warranty", "retail pack", "latest model", "with accessories"}
)

// products lists goods as two shops would. Brands have families of near-identical
// models, and the second shop reorders, drops and misspells things. Left row i matches
// one right row, for as many rows as the smaller table has.
func products(seed uint64, lefts, rights int) workload {
	random := seeded(seed)
	w := workload{name: "products", predicate: "both listings describe the same product", matches: make([][]int, lefts)}
	w.left, w.right = sem.Table{Columns: []string{"title", "price"}}, sem.Table{Columns: []string{"name", "price"}, Rows: make([][]string, rights)}
	places := random.Perm(rights)
	var brand, good, series string
	for i := range max(lefts, rights) {
		if i%6 == 0 {
			brand, good = pick(random, syllables)+pick(random, syllables)+pick(random, syllables[:3]), pick(random, goods)
			series = fmt.Sprintf("%c%c", 'A'+random.IntN(26), 'A'+random.IntN(26))
		}
		number, price := fmt.Sprintf("%d%c", 100+random.IntN(9900), 'A'+i%6), 20+random.Float64()*480
		colour, first, second, size := pick(random, colours), pick(random, qualities), pick(random, qualities), 5+random.IntN(60)
		if i < lefts {
			title := fmt.Sprintf("%s %s-%s %s %s %s, %s, %d cm, %s", brand, series, number, first, second, good, colour, size, pick(random, sellerTalk))
			w.left.Rows = append(w.left.Rows, []string{title, fmt.Sprintf("%.2f", price)})
		}
		if i >= rights {
			continue
		}
		code, maker := series+number, strings.ToUpper(brand)
		switch random.IntN(10) {
		case 0:
			code = ""
		case 1:
			maker = maker[:2] + maker[3:]
		case 2:
			second = ""
		}
		name := fmt.Sprintf("%s %s %s by %s (%s) %dcm %s - %s", second, first, good, maker, colour, size, code, pick(random, sellerTalk))
		if w.right.Rows[places[i]] = []string{name, fmt.Sprintf("%.2f", price*(0.9+random.Float64()/5))}; i < lefts {
			w.matches[i] = []int{places[i]}
		}
	}
	return w
}

// disguised rewrites the partners of the last rows so that they share no word with them.
func (w workload) disguised(share float64) workload {
	random := seeded(2)
	for left := len(w.matches) - int(share*float64(len(w.matches))); left < len(w.matches); left++ {
		for _, right := range w.matches[left] {
			w.right.Rows[right] = []string{prose(random, 1, 24, words).Rows[0][0], ""}
		}
	}
	return w
}

// emails is the paper's scenario of statements that emails contradict.
func emails() workload {
	names := strings.Fields("Amara Bruno Chloe Dmitri Elena Farid Greta Hiro Ines Jonas")
	random := seeded(3)
	var mails, statements []string
	early := make([]bool, 100)
	for i := range early {
		when := []string{"in March", "in May", "in July", "in August", "in October", "in November"}[i/len(names)%6] + " 202" + fmt.Sprint(2+i/60)
		if early[i] = random.IntN(10) == 0; early[i] {
			when = strings.Replace(strings.Replace(when, "2022", "2021", 1), "2023", "2020", 1)
		}
		mails = append(mails, fmt.Sprintf("I first told %s about the losses %s.", names[i%len(names)], when))
	}
	for _, name := range names {
		statements = append(statements, name+": I first heard about the losses in February 2022.")
	}
	w := workload{name: "Emails", predicate: "the two texts contradict each other", left: sem.Texts("email", mails...), right: sem.Texts("statement", statements...)}
	return w.where(func(l, r int) bool { return early[l] && l%len(names) == r })
}

// ads is the paper's scenario of offers and searches.
func ads() workload {
	var offers, searches []string
	for _, material := range []string{"oak", "glass", "steel", "marble"} {
		for _, colour := range colours[:4] {
			offers = append(offers, fmt.Sprintf("For sale: a %s table made of %s.", colour, material))
			searches = append(searches, fmt.Sprintf("I am looking for a table that is made of %s and is %s.", material, colour))
		}
	}
	w := workload{name: "Ads", predicate: "the ad offers what the search is looking for", left: sem.Texts("ad", offers...), right: sem.Texts("search", searches...)}
	return w.where(func(l, r int) bool { return l == r })
}
