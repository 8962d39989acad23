package book_test

import (
	"fmt"

	"github.com/impactsim/impactsim/exchange/book"
)

func ExampleNew() {
	mechanism := book.New()
	fmt.Println(mechanism.Name(), mechanism.KeepsOrders())
	// Output: book true
}
