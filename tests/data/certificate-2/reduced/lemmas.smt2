; Each check is unsat: its atoms contradict each other, so their negations make a valid clause.
(set-logic QF_LIA)
(declare-const x1 Int) ; x6
(declare-const x2 Int) ; x15
(declare-const x3 Int) ; x18
(declare-const x4 Int) ; x21
(define-fun a8 () Bool (<= x1 5))
(define-fun a9 () Bool (<= (+ x1 (* (- 1) x2) (* (- 2) x3) (* (- 4) x4)) 0))
(define-fun a10 () Bool (<= x4 1))
(define-fun a11 () Bool (<= x3 0))
(define-fun a13 () Bool (<= x2 1))
(push 1) (assert a10) (assert (not a8)) (assert a9) (assert a11) (assert a13) (check-sat) (pop 1)
